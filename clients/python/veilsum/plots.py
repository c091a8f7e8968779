"""Survival curves and forest plots, with matplotlib."""

import pandas

from .errors import BadInput

MOST_ROWS = 40
# Intercepts, a dispersion, a spline's parts, an arm's own mean, and an ordinal model's thresholds.
NO_EFFECT = r"\(Intercept\)|log\(theta\)|tau2|ns\(.*\)\d+|mean: .*|.*\|.*"
# Of a baseline table's rows, only these share a scale.
BALANCE = "standardised difference: "
# Rows whose estimate is itself a ratio.
RATIO_TERMS = ["odds ratio", "risk ratio", "observed/expected"]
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
        if arguments or set(options) - {"ax", "stratum"}:
            return super().__call__(*arguments, **options)
        return (self.curves if self._parent.attrs["details"].get("curves") else self.forest)(**options)

    def curves(self, ax=None, stratum=None):
        attrs = self._parent.attrs
        if not attrs["details"].get("curves"):
            raise BadInput("this result has no survival curves")
        curves = curves_of(attrs["details"]["curves"], stratum)
        is_incidence = "incidence" in curves[0]
        start = {"time": 0, **dict.fromkeys(["estimate", "low", "high"], int(not is_incidence))}
        ax = ax or new_axes(4)
        for curve in curves:
            points = pandas.DataFrame([start, *curve.get("incidence", curve["points"])], dtype=float)
            (line,) = ax.plot(points["time"], points["estimate"], label=curve.get("group", "everyone"))
            ax.fill_between(points["time"], points["low"], points["high"], color=line.get_color(), alpha=0.15, lw=0)
        fields = attrs.get("about", {}).get("fields", {})
        ax.set(xlabel=with_unit(attrs, fields.get("time", "time")))
        measure = "Cumulative incidence" if is_incidence else "Survival"
        ax.set(ylabel=f"{measure}, with {attrs['level']:.0%} bands", title=attrs.get("name"))
        ax.legend(title=fields.get("group"))
        return ax

    def forest(self, ax=None):
        result, attrs = self._parent, self._parent.attrs
        if "analyses" in attrs:
            raise BadInput("choose the analysis with select(analysis=...)")
        balance = result[result["term"].str.startswith(BALANCE)]
        if len(balance):
            result = balance.assign(term=balance["term"].str[len(BALANCE) :])
        plain_ratios = result[result["term"].isin(RATIO_TERMS)]
        has_ratios = "ratio" in result
        is_ratio = has_ratios or len(plain_ratios) > 0
        columns = ["ratio", "ratioLow", "ratioHigh"] if has_ratios else ["estimate", "low", "high"]
        rows = plain_ratios if len(plain_ratios) else result
        rows = rows.reindex(columns=["subgroup", "group", "term", "time", "pValue", *columns]).dropna(subset=columns)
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
        if is_ratio or len(balance) or rows["pValue"].notna().any():
            ax.axvline(int(is_ratio), color="grey", linestyle=":")
        measure = has_ratios and (MEASURES.get(attrs["method"]) or MEASURES.get(attrs["details"].get("family")))
        measure = "Standardised difference" if len(balance) else measure
        is_log = is_ratio and low.min() > 0
        ax.set_yticks(places, labels_of(for_readers(rows, attrs.get("about", {}))), parse_math=False)
        ax.set(xlabel=f"{measure or ('Ratio' if is_ratio else 'Estimate')}, with {attrs['level']:.0%} interval")
        ax.set(ylim=(len(rows) - 0.5, -0.5), title=title, xscale="log" if is_log else "linear")
        if is_log:
            plain_ticks(ax.xaxis, *ax.get_xlim())
        return ax


def curves_of(curves, stratum):
    """One stratum's arms. By default everyone's, or under `by` those of all its groups."""
    chosen = [curve for curve in curves if curve.get("stratum") == stratum]
    if stratum is not None and not chosen:
        strata = dict.fromkeys(repr(curve["stratum"]) for curve in curves if "stratum" in curve)
        raise BadInput(f"choose one with stratum=...: it has {', '.join(strata) or 'none'}")
    chosen = chosen or curves
    return [curve for curve in chosen if "arm" in curve] or chosen


def for_readers(rows, about):
    """The rows with "arm: early against usual" for the term armearly, and "sex = F" for the group F."""
    terms = {
        name + level: f"{name}: {level} against {levels[0]}"
        for name, column in about.get("columns", {}).items()
        if (levels := column.get("levels")) and name + levels[0] not in set(rows["term"])
        for level in levels
    }
    terms.update({f"{name}TRUE": f"{name}: yes against no" for name in about.get("columns", {})})
    by = about.get("fields", {}).get("by")

    def named(subgroup, group):
        column = subgroup if pandas.notna(subgroup) else by
        return f"{column} = {group}" if column and pandas.notna(group) else group

    groups = [named(*row) for row in rows[["subgroup", "group"]].values]
    return rows.assign(term=rows["term"].replace(terms), group=groups)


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
