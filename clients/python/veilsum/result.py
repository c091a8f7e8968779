"""A result as a data frame that also answers as a statsmodels fit does."""

import textwrap
import warnings

import pandas

from .errors import BadInput, StudyWarning
from .plots import Plots, labels_of

LEADING = ["analysis", "group", "term"]
TIDY = {
    "stdError": "std_error",
    "pValue": "p_value",
    "low": "conf_low",
    "high": "conf_high",
}
RATIOS = {"ratio": "estimate", "ratioLow": "low", "ratioHigh": "high"}


class Result(pandas.DataFrame):
    """One row an estimate. The rest of the result is in `attrs`."""

    def select(self, analysis=None, group=None) -> "Result":
        """One of several analyses, or one group of a model that was fitted `by` some column."""
        frame, attrs = self, dict(self.attrs)
        if analysis is not None:
            attrs.update(one_of("analysis", analysis, attrs.pop("analyses", []), "name"))
            frame = frame[frame["analysis"] == analysis].drop(columns="analysis")
        if group is not None:
            details = attrs["details"]
            groups = details.get("groups") or [{"group": name} for name in frame.get("group", []) if name == name]
            attrs["details"] = {**details, "groups": None, **one_of("group", str(group), groups, "group")}
            frame = frame[frame["group"] == str(group)].drop(columns="group")
        chosen = Result(frame.dropna(axis="columns", how="all").reset_index(drop=True))
        chosen.attrs = attrs
        return chosen

    @property
    def params(self) -> pandas.Series:
        """A model's coefficients, on the scale of its link; otherwise every estimate."""
        return self._coefficients()["estimate"]

    @property
    def bse(self) -> pandas.Series:
        """Standard errors, noise included."""
        return self._coefficients()["stdError"]

    @property
    def pvalues(self) -> pandas.Series:
        return self._coefficients()["pValue"]

    @property
    def nobs(self):
        """A noisy count of the people used."""
        if "analyses" in self.attrs:
            one_of("analysis", None, self.attrs["analyses"], "name")
        return self.attrs.get("people", {}).get("used")

    def conf_int(self, alpha=None) -> pandas.DataFrame:
        """The study's own intervals. They allow for more than a standard error, so no other level follows."""
        level = self.attrs["level"]
        if alpha is not None and abs(1 - alpha - level) > 1e-9:
            raise BadInput(f"the intervals are at level {level}; ask for another in the study")
        return self._coefficients()[["low", "high"]]

    def cov_params(self) -> pandas.DataFrame:
        """The coefficients' covariance, noise included."""
        rows = self._coefficients()
        covariance = self.attrs["details"].get("covariance")
        if covariance is None and len(rows) != 1:
            raise BadInput(f"a result of {self.attrs['method']} has no covariance")
        return pandas.DataFrame(covariance or [rows["stdError"].values ** 2], rows.index, rows.index, dtype=float)

    def tidy(self, exponentiate=False) -> pandas.DataFrame:
        """The rows under broom's names. With `exponentiate`, those that have a ratio give it."""
        frame = pandas.DataFrame(self, copy=True)
        for ratio, column in RATIOS.items():
            if exponentiate and ratio in frame:
                frame[column] = frame[ratio].fillna(frame[column])
        return frame.drop(columns=list(RATIOS), errors="ignore").rename(columns=TIDY)

    def summary(self) -> "Summary":
        """Each analysis's table, people and warnings, and then the guarantee."""
        names = [part["name"] for part in self.attrs.get("analyses", [])]
        blocks = [self.select(name)._described() for name in names] or [self._described()]
        notes = [f"Warning: {text}" for text in self.attrs["warnings"] if names]
        privacy = self.attrs["privacy"]
        notes.append(f"Sites: {', '.join(self.attrs['sites'])}. Charged: ε = {privacy['epsilon']:g}, δ = {privacy['delta']:g}.")
        notes.append(" ".join(self.attrs.get("guarantee", {}).get("statement", [])))
        return Summary("\n\n".join([*blocks, "\n".join(map(textwrap.fill, notes))]).rstrip())

    @property
    def plot(self) -> Plots:
        """`plot()` draws survival curves or a forest plot. pandas' own plots stay, as `plot.bar()`."""
        return Plots(self)

    def _described(self):
        attrs = self.attrs
        about, people = attrs.get("about", {}), attrs.get("people", {})
        heading = [attrs.get("name"), attrs["method"], about.get("fields", {}).get("formula")]
        lines = [": ".join(filter(None, heading)) + (f", where {about['where']}" if "where" in about else "")]
        # Curves, tests and coefficients fill different columns, so each kind gets a table.
        kinds = [row.tobytes() for row in self.drop(columns="group", errors="ignore").isna().values]
        for kind in dict.fromkeys(kinds):
            rows = self[[own == kind for own in kinds]].dropna(axis="columns", how="all")
            lines.append(rows.to_string(index=False, na_rep="", float_format="{:.4g}".format, max_rows=200))
        counts = "".join(f" About {count} people {state}." for state, count in people.items())
        lines.append(f"Intervals are at level {attrs['level']:g}.{counts}")
        return "\n".join([*lines, *(textwrap.fill(f"Warning: {text}") for text in attrs["warnings"])])

    def _coefficients(self):
        details = self.attrs["details"]
        if "analyses" in self.attrs:
            one_of("analysis", None, self.attrs["analyses"], "name")
        if any("covariance" in group for group in details.get("groups") or []):
            one_of("group", None, details["groups"], "group")
        rows = self.reindex(columns=["group", "term", "time", "estimate", "stdError", "low", "high", "pValue"])
        if "covariance" not in details:
            return rows.set_axis(labels_of(rows))
        rows = rows[rows["group"].isna() & rows["time"].isna() & (rows["term"] != "log-rank")]
        terms = details.get("coefficients", rows["term"][: len(details["covariance"])])
        return rows.drop_duplicates("term").set_index("term").reindex(list(terms))


class Summary(str):
    """Text that a notebook shows as it is."""

    __repr__ = str.__str__


def one_of(what, name, parts, field):
    for part in parts:
        if part[field] == name:
            return part
    names = ", ".join(repr(name) for name in dict.fromkeys(part[field] for part in parts))
    raise BadInput(f"choose the {what} with select({what}=...): it has {names or 'none'}")


def warn_of(part):
    for text in part["warnings"]:
        warnings.warn(": ".join(filter(None, [part.get("name"), text])), StudyWarning, stacklevel=3)


def result_of(study_id, result):
    rows = []
    for part in [result, *result.get("analyses", [])]:
        label = {"analysis": part["name"]} if "name" in part else {}
        rows += [{**label, **estimate} for estimate in part.pop("estimates")]
        warn_of(part)
    fields = dict.fromkeys(["term", *(field for row in rows for field in row)])
    columns = dict.fromkeys([*(field for field in LEADING if field in fields), *fields])
    frame = Result(rows, columns=list(columns))
    frame.attrs = {"id": study_id, **result}
    return frame
