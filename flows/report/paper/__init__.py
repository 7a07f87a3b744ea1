"""The paper's figures as pictures, and the page that shows them."""
