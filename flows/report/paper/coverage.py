"""Draws Figures 3 and 5 to 7."""

from matplotlib.figure import Figure as Canvas
from matplotlib.patches import Circle

from flows.report.paper.look import COLOURS, Tables, legend, star, stroke


def patterns(canvas: Canvas, tables: Tables) -> None:
    groups = tables["densities"].groupby("pattern", sort=False)
    panels = canvas.subplots(groups.ngroups, sharex=True, sharey=True)
    for axes, (pattern, rows) in zip(panels, groups, strict=True):
        axes.plot(rows["time_days"], rows["share_of_peak"], **stroke(0))
        axes.set(ylabel=f"pattern {pattern}", xlim=(0, 7), ylim=(0.4, 1.05), yticks=(0.5, 0.75, 1))
    axes.set_xlabel("Time (days)")
    canvas.supylabel("Density (share of its own peak)", fontsize="medium")


def altitudes(canvas: Canvas, tables: Tables) -> None:
    groups = tables["curves"].groupby("environment", sort=False)
    for axes, (environment, curves) in zip(canvas.subplots(1, 3), groups, strict=True):
        optima = tables["optima"][tables["optima"]["environment"] == environment]
        for index, best in enumerate(optima.itertuples()):
            rows = curves[curves["transmit_w"] == best.transmit_w]
            axes.plot(rows["radius_m"], rows["altitude_m"], label=f"{best.transmit_w:g} W", **stroke(index))
            axes.plot(best.radius_m, best.altitude_m, **star(index))
        axes.axline((0, 0), (best.radius_m, best.altitude_m), color="k", linewidth=0.8, label="h = R·x*")
        axes.set(title=environment, xlabel="Radius R (m)", ylabel="Altitude h (m)")
        axes.set(xlim=(0, 1.1 * best.radius_m), ylim=(0, 3 * best.altitude_m))
        axes.legend(loc="center left", fontsize="small")


def radii(canvas: Canvas, tables: Tables) -> None:
    axes = canvas.subplots()
    for index, best in enumerate(tables["optima"].itertuples()):
        rows = tables["curves"][tables["curves"]["hover_w"] == best.hover_w]
        axes.plot(
            rows["radius_m"], rows["uav_rf_per_s"], label=f"circuit power {best.hover_w:g} W", **stroke(index)
        )
        axes.plot(best.radius_m, best.uav_rf_per_s, **star(index))
        point = best.radius_m, best.uav_rf_per_s
        axes.annotate(f"{best.radius_m:.1f} m", point, (0, 11), textcoords="offset points", ha="center")
    axes.set(xlabel="Radius R (m)", ylabel="Static UAV-RF (batteries/s)", yscale="log", xlim=(0, 2000))
    legend(canvas)


def discs(canvas: Canvas, tables: Tables) -> None:
    groups = tables["stations"].groupby("density_per_m2")
    for axes, (density, rows) in zip(canvas.subplots(1, 3, sharex=True, sharey=True), groups, strict=True):
        for each in rows.itertuples():
            disc = Circle((each.x_m, each.y_m), each.radius_m, fc=(COLOURS[0], 0.15), ec=COLOURS[0])
            axes.add_patch(disc)
        axes.plot(tables["outline"]["x_m"], tables["outline"]["y_m"], color="k", linewidth=1)
        axes.plot(rows["x_m"], rows["y_m"], "^", color=COLOURS[1])
        title = (
            f"{density:g} users/m²: R* = {each.optimal_radius_m:.1f} m\n"
            f"{len(rows)} drones, R = {each.radius_m:.0f} m, at {each.altitude_m:.0f} m up"
        )
        axes.set(title=title, xlabel="East (m)", aspect="equal")
    canvas.axes[0].set_ylabel("North (m)")
