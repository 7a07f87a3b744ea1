"""uavplan"""
