"""Draws Figures 11 and 12."""

from matplotlib.figure import Figure as Canvas

from flows.report.paper.look import COLOURS, MARKERS, Tables, legend, stroke


def rises(canvas: Canvas, tables: Tables) -> None:
    left, right = canvas.subplots(1, 2)
    table = tables["rises"]
    for index, xi in enumerate((2, 1, 0.5)):
        for marker, (_, rows) in zip(MARKERS, table[table["xi_per_m4"] == xi].groupby("error"), strict=False):
            left.plot(
                rows["density_per_m2"], 100 * rows["simulated_share"], marker, mec=COLOURS[index], mfc="none"
            )
        label = f"Theorem 3, ξ = {xi:g} /m⁴"
        left.plot(rows["density_per_m2"], 100 * rows["theorem3_share"], label=label, **stroke(index))
    for marker, (error, cases) in zip(MARKERS, table.groupby("error"), strict=False):
        left.plot([], [], marker, mec="k", mfc="none", label=f"simulated, {error} error")
        for index, density in enumerate((3, 10), 3):
            rows = cases[cases["density_per_m2"] == density]
            line = {"label": f"{error}, {density} users/m²", "marker": marker, "mfc": "none", **stroke(index)}
            right.plot(rows["xi_per_m4"], 100 * rows["gap_share"], **line)
    left.set(xlabel="User density λ (users/m²)", ylabel="Rise (% of the least UAV-RF)")
    right.set(xlabel="Mean squared error ξ (1/m⁴)", ylabel="Simulated rise above Theorem 3's (%)")
    left.legend()
    right.legend()


def samples(canvas: Canvas, tables: Tables) -> None:
    bounds, draws = tables["bounds"], tables["draws"]
    panels = {"samples_total": "(a) Both regions", "samples_1": "(b) The first region"}
    for axes, (column, title) in zip(canvas.subplots(1, 2, sharey=True), panels.items(), strict=True):
        label = "random counts that meet the budget"
        axes.plot(draws["density_per_m2"], draws[column], ".", color="0.6", markersize=2.5, label=label)
        for index, (rule, label) in enumerate(
            {"paper": "Proposition 1", "optimal": "fewest in total"}.items()
        ):
            rows = bounds[bounds["rule"] == rule]
            axes.plot(rows["density_per_m2"], rows[column], label=label, **stroke(index))
        axes.set(title=title, xlabel="The first region's density λ (users/m²)", yscale="log")
    limits = draws["samples_1"].min() / 2, 30 * bounds["samples_total"].max()
    canvas.axes[0].set(ylabel="Training samples (count)", ylim=limits)
    legend(canvas)
