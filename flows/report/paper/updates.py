"""Draws Figures 8 to 10."""

from matplotlib.figure import Figure as Canvas

from flows.report.paper.look import COLOURS, MARKERS, Tables, legend, stroke

_METHODS = {"smgd": "S-MGD", "lazy": "lazy", "diligent": "diligent", "exact": "exact", "best": "best"}
_ABOVE_BOUND = "Mean UAV-RF above the lower bound (%)"


def held_radii(canvas: Canvas, tables: Tables) -> None:
    groups = tables["radii"].groupby("mobility_w")
    for axes, (power_w, day) in zip(canvas.subplots(1, 3, sharey=True), groups, strict=True):
        for index, (region, rows) in enumerate(day.groupby("region")):
            line = {"label": f"region {region}: S-MGD", "linewidth": 2, **stroke(index)}
            axes.step(rows["time_h"], rows["radius_m"], where="post", **line)
            line = {"label": f"region {region}: R*", "linewidth": 0.9, **stroke(index)}
            axes.plot(rows["time_h"], rows["optimal_radius_m"], **line)
        axes.set(title=f"Mobility power {power_w:g} W", xlabel="Time (h)", xticks=range(0, 25, 6))
    canvas.axes[0].set_ylabel("Radius (m)")
    legend(canvas)


def methods(canvas: Canvas, tables: Tables) -> None:
    upper, lower = canvas.subplots(2, 3)
    for top, bottom, (power_w, day) in zip(upper, lower, tables["slots"].groupby("mobility_w"), strict=True):
        for index, (method, label) in enumerate(_METHODS.items()):
            if len(rows := day[day["method"] == method]):
                line = {"label": label, "zorder": 5 - index, "linewidth": 1.2, **stroke(index)}
                top.plot(rows["time_h"], rows["uav_rf_per_hour"], **line)
        floor = day[day["method"] == "floor"]
        top.plot(floor["time_h"], floor["uav_rf_per_hour"], color="0.75", linewidth=4, label="lower bound")
        top.set(title=f"Mobility power {power_w:g} W", xlabel="Time (h)", xticks=range(0, 25, 6))
        means = tables["means"][tables["means"]["mobility_w"] == power_w].set_index("method")
        excess = 100 * means.loc[list(_METHODS), "above_floor_share"]
        bottom.bar_label(
            bottom.bar(list(_METHODS.values()), excess, color=COLOURS), fmt="%.3g", fontsize="small"
        )
        bottom.margins(y=0.1)
        bottom.tick_params(axis="x", labelsize="small")
        bottom.grid(axis="x", visible=False)
    upper[0].set_ylabel("Dynamic UAV-RF (batteries/h)")
    lower[0].set_ylabel(_ABOVE_BOUND)
    legend(canvas)


def starts(canvas: Canvas, tables: Tables) -> None:
    groups = tables["means"].groupby("mobility_w")
    for axes, (power_w, means) in zip(canvas.subplots(1, 3, sharey=True), groups, strict=True):
        for index, (method, label) in enumerate(_METHODS.items()):
            rows = means[means["method"] == method]
            # Methods often coincide, so the markers are hollow and nest.
            marks = {"marker": MARKERS[index], "markersize": 8 - index, "markerfacecolor": "none"}
            axes.plot(rows["start_h"], 100 * rows["above_floor_share"], label=label, **marks, **stroke(index))
        axes.set(title=f"Mobility power {power_w:g} W", xlabel="Start time (h)", xticks=range(0, 25, 6))
    canvas.axes[0].set(ylabel=_ABOVE_BOUND, yscale="log")
    canvas.axes[0].yaxis.set_major_formatter("{x:g}")
    legend(canvas)
