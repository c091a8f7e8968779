"""Survival curves and forest plots, with matplotlib."""

import pandas

from .errors import BadInput

MOST_ROWS = 40
# Intercepts, an ordinal model's thresholds, and a dispersion.
NO_EFFECT = r"\(Intercept\)|log\(theta\)|tau2|.*\|.*"
MEASURES = {
    "survival": "Hazard ratio",
    "binomial": "Odds ratio",
    "ordinal": "Odds ratio",
    "poisson": "Rate ratio",
    "negative-binomial": "Rate ratio",
    "gamma": "Ratio of means",
}


class Plots(pandas.plotting.PlotAccessor):
    """Each of its own plots gives the axes that it drew on."""

    def __call__(self, *arguments, **options):
        if arguments or set(options) - {"ax"}:
            return super().__call__(*arguments, **options)
        return (self.curves if self._parent.attrs["details"].get("curves") else self.forest)(**options)

    def curves(self, ax=None):
        attrs = self._parent.attrs
        if not attrs["details"].get("curves"):
            raise BadInput("this result has no survival curves")
        ax = ax or new_axes(4)
        for curve in attrs["details"]["curves"]:
            start = {"time": 0, "estimate": 1, "low": 1, "high": 1}
            points = pandas.DataFrame([start, *curve["points"]], dtype=float)
            (line,) = ax.plot(points["time"], points["estimate"], label=curve.get("group", "everyone"))
            ax.fill_between(points["time"], points["low"], points["high"], color=line.get_color(), alpha=0.15, lw=0)
        fields = attrs.get("about", {}).get("fields", {})
        ax.set(xlabel=with_unit(attrs, fields.get("time", "time")), ylim=(0, 1.02))
        ax.set(ylabel=f"Survival, with {attrs['level']:.0%} bands", title=attrs.get("name"))
        ax.legend(title=fields.get("group"))
        return ax

    def forest(self, ax=None):
        result, attrs = self._parent, self._parent.attrs
        if "analyses" in attrs:
            raise BadInput("choose the analysis with select(analysis=...)")
        is_ratio = "ratio" in result
        columns = ["ratio", "ratioLow", "ratioHigh"] if is_ratio else ["estimate", "low", "high"]
        rows = result.reindex(columns=["group", "term", "time", "pValue", *columns]).dropna(subset=columns)
        slopes = rows[~rows["term"].str.fullmatch(NO_EFFECT)]
        rows = slopes if len(slopes) else rows
        if len(rows) == 0:
            raise BadInput("this result has no estimate with an interval to plot")
        title = attrs.get("name")
        if len(rows) > MOST_ROWS:
            title = f"{MOST_ROWS} of {len(rows)} estimates, by p-value"
            rows = rows.sort_values("pValue", kind="stable")[:MOST_ROWS]
        ax = ax or new_axes(1.2 + 0.35 * len(rows))
        estimate, low, high = (rows[column] for column in columns)
        places = range(len(rows))
        ax.hlines(places, low, high)
        ax.plot(estimate, places, "s")
        if is_ratio or rows["pValue"].notna().any():
            ax.axvline(int(is_ratio), color="grey", linestyle=":")
        measure = MEASURES.get(attrs["method"]) or MEASURES.get(attrs["details"].get("family"), "Ratio")
        ax.set_yticks(places, labels_of(rows), parse_math=False)
        ax.set(xlabel=f"{measure if is_ratio else 'Estimate'}, with {attrs['level']:.0%} interval")
        ax.set(ylim=(len(rows) - 0.5, -0.5), title=title, xscale="log" if is_ratio else "linear")
        if is_ratio:
            plain_ticks(ax.xaxis, *ax.get_xlim())
        return ax


def plain_ticks(axis, low, high):
    """A ratio's ticks as 0.5 and 2, and not as powers of ten."""
    from matplotlib import ticker

    axis.set_major_locator(ticker.MaxNLocator(6) if high / low < 10 else ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(ticker.NullLocator())


def new_axes(height):
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(6.4, height), layout="constrained")[1]


def with_unit(attrs, column):
    unit = attrs.get("about", {}).get("columns", {}).get(column, {}).get("unit")
    return f"{column} ({unit})" if unit else column


def labels_of(rows):
    def label(group, term, time):
        return (f"{group}: " if pandas.notna(group) else "") + term + (f" at {time:g}" if pandas.notna(time) else "")

    return [label(*row) for row in rows[["group", "term", "time"]].values]
