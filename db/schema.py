"""The tables of the store. Each is kept in schema `stored`, and shown by a view of the same name.

The views are what users rely on; the tables behind them may change by a migration.
"""

from dataclasses import dataclass

from ..loadmodels.quantities import AXES, LEVEL, UNITS, WAVES

Column = tuple[str, str, str]  # Name, type, comment.


@dataclass(frozen=True)
class Table:
    comment: str
    columns: tuple[Column, ...]


def _table(comment: str, *columns: Column) -> Table:
    return Table(comment, columns)


_RUN = ("run_id", "INTEGER", "The run; later runs have higher numbers")
_RING = ("ring", "VARCHAR", "Name of the ring")
_MECHANISM = ("mechanism", "VARCHAR", "Failure mechanism: the name of its input table")
_SECTION = (_RUN, _RING, _MECHANISM, ("section", "VARCHAR", "Name of the section"))
_LAYER = ("layer", "VARCHAR", "Name of the layer; empty if none was given")
_SCENARIO = (
    *_SECTION,
    ("scenario", "VARCHAR", "Name of the scenario; 1 if none was given"),
    _LAYER,
)
_DIRECTION = ("wind_direction", "DOUBLE", "Where the wind comes from [degrees from north]")
_BETA = ("beta", "DOUBLE", "Reliability index per year")
_OUTCOME = (_BETA, ("probability", "DOUBLE", "Probability of failure per year"))
_ERROR = (
    "standard_error",
    "DOUBLE",
    "Of the probability: all its numerical error; empty if it was not simulated",
)
_FLAGGED = ("flagged", "BOOLEAN", "True if it rests on anything that could not be settled")
_FLAG_REASON = ("flag_reason", "VARCHAR", "Why it is flagged")
_ALONG = (
    ("start_m", "DOUBLE", "Start along the ring [m]"),
    ("end_m", "DOUBLE", "End along the ring [m]"),
)
_ASSEMBLED = ("probability_assembled", "DOUBLE", "The official assembly, of independent sections")
_BUDGET = (
    ("main_mechanism", "VARCHAR", "The group of mechanisms that has one budget"),
    ("budget", "DOUBLE", "That group's usual share of the ring's norm"),
    ("budget_used", "DOUBLE", "The probability over that share of the lower limit"),
)
_OUT_OF_RANGE = ("out_of_range", "VARCHAR", "How a design point lies outside its model's range")
_LOCATION = ("location", "VARCHAR", "Name of the load location")
_LOADS = ("loads_id", "VARCHAR", "Hash of the ingested loads")
_MODEL = (_LOADS, ("model", "VARCHAR", "Name of the load model"))
_VARIABLE = ("variable", "VARCHAR", "Name of the variable")
_DISTRIBUTION = (
    ("distribution", "VARCHAR", "Name of the distribution"),
    ("parameters", "MAP(VARCHAR, DOUBLE)", "Its parameters, by name"),
)
_INPUTS = ("inputs", "MAP(VARCHAR, VARCHAR)", "The variable behind each axis of its tables")
_POSITION = (("x", "DOUBLE", "Easting [m]"), ("y", "DOUBLE", "Northing [m]"))

RESULTS = {
    "runs": _table(
        "One row for each run",
        _RUN,
        ("label", "VARCHAR", "The text given with --label"),
        ("started_at", "TIMESTAMP", "When the run started [UTC]"),
        ("finished_at", "TIMESTAMP", "When its results were complete [UTC]"),
        ("version", "VARCHAR", "Version of dijkring"),
        ("units_computed", "INTEGER", "Units solved in this run"),
        ("units_reused", "INTEGER", "Units taken from the store, because their input was the same"),
        (
            "units_flagged",
            "INTEGER",
            "Units that did not converge; a simulation does not rest on them",
        ),
        ("project", "VARCHAR", "Name of the project"),
        ("method", "VARCHAR", "The reliability method asked for"),
        ("time_integration", "VARCHAR", "How the planes treat slow loads: apt, nti or fbc"),
        ("section_correlation", "VARCHAR", "Between sections: by distance, or residual alone"),
        ("uncertainty", "VARCHAR", "Load uncertainty included: all, statistical or none"),
        _LOADS,
        ("project_file", "VARCHAR", "Where its project.toml was"),
        ("settings", "MAP(VARCHAR, VARCHAR)", "All keys of that file, defaults included"),
        (
            "versions",
            "MAP(VARCHAR, VARCHAR)",
            "Of Python and libraries, and a hash of our numerics",
        ),
    ),
    "inputs": _table(
        "Every file that a run read",
        _RUN,
        ("file", "VARCHAR", "Its path, from the project's folder if it lies there"),
        ("sha256", "VARCHAR", "Hash of its bytes"),
    ),
    "warnings": _table(
        "What a run noticed in its input",
        _RUN,
        ("place", "VARCHAR", "The file, and the spot in it"),
        ("message", "VARCHAR", "What was noticed there"),
    ),
    "routes": _table(
        "The lines on which the rings lie, if the project has a geometry",
        _RUN,
        _RING,
        ("metres", "DOUBLE[]", "Of each point, along the ring [m]"),
        ("x", "DOUBLE[]", "Easting of each point, in RD [m]"),
        ("y", "DOUBLE[]", "Northing of each point, in RD [m]"),
    ),
    "ring_results": _table(
        "Each ring: all its mechanisms and sections together",
        _RUN,
        _RING,
        _BETA,
        ("probability", "DOUBLE", "Probability of failure per year: the best estimate"),
        (
            "probability_exact",
            "DOUBLE",
            "Equal to probability; with form and from format 1, the planes combined by sampling",
        ),
        (
            "standard_error",
            "DOUBLE",
            "All numerical error of probability; with form and from format 1, the sampling error "
            "of probability_exact",
        ),
        ("category", "VARCHAR", "A+ to D, from probability; empty without norms, or if flagged"),
        _FLAGGED,
        ("category_exact", "VARCHAR", "The category of probability_exact"),
        ("signal_value", "DOUBLE", "The norm that gives early warning, per year"),
        ("lower_limit", "DOUBLE", "The largest probability allowed, per year"),
        ("probability_by_piece", "DOUBLE", "By Equivalent Planes, from the presentation sections"),
        _ASSEMBLED,
        ("category_assembled", "VARCHAR", "The category of probability_assembled"),
        ("target", "DOUBLE", "The mildest norm that probability_exact misses, if any"),
        ("probability_strengthened", "DOUBLE", "Once the smallest set of improvements is made"),
        ("error", "VARCHAR", "Why a part could not be computed; the ring then has no probability"),
        ("key", "VARCHAR", "Hash of all that the ring reads"),
        ("probability_planes", "DOUBLE", "The same sections, combined by Equivalent Planes"),
        _FLAG_REASON,
    ),
    "main_mechanism_results": _table(
        "The mechanisms that have one budget, together",
        _RUN,
        _RING,
        *_BUDGET,
        *_OUTCOME,
        _FLAGGED,
        _ERROR,
    ),
    "mechanism_results": _table(
        "Each mechanism over a whole ring",
        _RUN,
        _RING,
        _MECHANISM,
        *_OUTCOME,
        _FLAGGED,
        _ASSEMBLED,
        *_BUDGET,
        _ERROR,
    ),
    "section_results": _table(
        "Each section of each mechanism, over its whole length and all its scenarios",
        *_SECTION,
        *_OUTCOME,
        ("beta_cross_section", "DOUBLE", "Reliability index per year without the length effect"),
        ("category", "VARCHAR", "+III to -III; empty without norms, or if flagged"),
        _FLAGGED,
        *_ALONG,
        _LOCATION,
        (
            "outside_table",
            "VARCHAR",
            "How a design point that matters lies beyond its look-up table",
        ),
        _OUT_OF_RANGE,
        ("beta_required", "DOUBLE", "Of a cross-section, by the budget and the length factor N"),
        ("location_distance", "DOUBLE", "To the location, if that was chosen as the nearest [m]"),
        _ERROR,
        ("standard_error_cross_section", "DOUBLE", "Of the probability of beta_cross_section"),
        ("segment", "VARCHAR", "The segment that it is part of; empty if none was given"),
        _FLAG_REASON,
    ),
    "improvements": _table(
        "What it would help if a section could no longer fail by its mechanism; none if flagged",
        *_SECTION,
        ("reduction", "DOUBLE", "The part of the ring's probability_exact that would go"),
        ("probability_without", "DOUBLE", "The ring's probability per year that would be left"),
        ("in_smallest_set", "BOOLEAN", "Whether it is among the fewest found that meet the target"),
    ),
    "frequency_lines": _table(
        "The water level at a ring's weakest section on each water, roughly",
        _RUN,
        _RING,
        _LOCATION,
        ("return_period", "DOUBLE", "One over the frequency of exceedance [years]"),
        ("water_level", "DOUBLE", "The level that is exceeded so often [m]"),
        ("standard_error", "DOUBLE", "Of that level [m]"),
    ),
    "layer_results": _table(
        "Each layer of the sections that name their layers",
        *_SECTION,
        _LAYER,
        *_OUTCOME,
        _FLAGGED,
        _ERROR,
    ),
    "presentation_results": _table(
        "All mechanisms together by Equivalent Planes, on the pieces between all section ends",
        _RUN,
        _RING,
        *_ALONG,
        *_OUTCOME,
        _FLAGGED,
    ),
    "unit_results": _table(
        "Each cross-section, scenario and wind direction",
        *_SCENARIO,
        _DIRECTION,
        ("beta", "DOUBLE", "Reliability index per time block, given the wind direction"),
        ("method", "VARCHAR", "The method that gave the unit's plane"),
        ("converged", "BOOLEAN", "Whether that method converged"),
        ("evaluations", "BIGINT", "Evaluations of the limit state"),
        ("water_level", "DOUBLE", "Local water level at the design point [m]"),
        ("hm0", "DOUBLE", "Wave height at the toe at the design point [m]"),
        ("tm10", "DOUBLE", "Wave period Tm-1,0 at the design point [s]"),
        ("wave_direction", "DOUBLE", "Wave direction at the toe at the design point [degrees]"),
        ("barrier_state", "VARCHAR", "State of the barrier at the design point, if it matters"),
        (
            "outside_table",
            "VARCHAR",
            "How the design point lies beyond its look-up table, if it does",
        ),
        _OUT_OF_RANGE,
    ),
    "influences": _table(
        "How much each random variable matters to a section's year",
        *_SECTION,
        _VARIABLE,
        ("alpha", "DOUBLE", "Influence factor: negative for a load; the squares add up to 1"),
        ("design_value", "DOUBLE", "At the design point of the governing scenario and direction"),
        ("layer", "VARCHAR", "The layer that the variable belongs to, if it is one layer's"),
        (
            "unit",
            "VARCHAR",
            "Of the design value; a source of uncertainty is in standard deviations",
        ),
        ("meaning", "VARCHAR", "What the variable is"),
    ),
    "direction_shares": _table(
        "Which winds a section fails in",
        *_SECTION,
        _DIRECTION,
        ("share", "DOUBLE", "The direction's part of the section's failures"),
    ),
    "scenarios": _table(
        "The rows of the input tables",
        *_SCENARIO,
        ("probability", "DOUBLE", "Probability that this scenario is the true one"),
        ("model", "VARCHAR", "The variant of the mechanism that was used"),
        ("meta", "MAP(VARCHAR, VARCHAR)", "The user's own meta_ columns"),
        ("unconfirmed", "VARCHAR", "What no source confirms in that variant"),
    ),
    "fragility_curves": _table(
        "The points of each fragility curve, given or computed",
        *_SCENARIO,
        ("water_level", "DOUBLE", "Outer water level [m]"),
        ("beta", "DOUBLE", "Reliability index given that level"),
    ),
    "strengths": _table(
        "Every strength variable as it was used, defaults included",
        *_SCENARIO,
        _VARIABLE,
        *_DISTRIBUTION,
        ("correlation_length", "DOUBLE", "[m]; infinite if it is the same all along the section"),
    ),
    "fingerprints": _table(
        "Hashes of what each input row read, and the keys of its stored results",
        *_SCENARIO,
        ("numerics", "VARCHAR", "Hash of the code that solved it"),
        ("settings", "VARCHAR", "Hash of the settings that it read"),
        ("strength", "VARCHAR", "Hash of its own variables and shape"),
        ("location", "VARCHAR", "Hash of its load location and look-up tables"),
        ("statistics", "VARCHAR", "Hash of its load model"),
        ("unit_keys", "VARCHAR[]", "Of its units, by wind direction"),
        ("period_key", "VARCHAR", "Of its simulation, if it has one"),
        ("curve_key", "VARCHAR", "Of its computed fragility curve, if it has one"),
    ),
}
# What follows from all that a ring reads, and can be taken over while that stays the same.
OF_RINGS = [name for name, table in RESULTS.items() if _RING in table.columns and name != "routes"]

LOADS = {
    "load_models": _table(
        "The regions whose statistics were used",
        *_MODEL,
        ("blocks_per_year", "DOUBLE", "Independent time blocks in a year"),
        (
            "periods_per_year",
            "DOUBLE",
            "Base periods of the slow loads in a year, if there are any",
        ),
        ("origin", "VARCHAR", "Where the statistics come from"),
    ),
    "load_directions": _table(
        "The wind directions of each load model",
        *_MODEL,
        _DIRECTION,
        ("probability", "DOUBLE", "Probability of the direction in one time block"),
    ),
    "load_variables": _table(
        "The load variables, with their statistical uncertainty and any hydrograph",
        *_MODEL,
        _VARIABLE,
        ("quantity", "VARCHAR", "What it is, such as sea_level [m] or discharge [m3/s]"),
        *_POSITION,
        ("source", "VARCHAR", "The standard normal behind the uncertainty; empty if there is none"),
        ("kind", "VARCHAR", "Whether the uncertainty is to add or to multiply"),
        ("levels", "DOUBLE[]", "Values of the variable at which the uncertainty is given"),
        ("means", "DOUBLE[]", "Mean of the uncertainty at those levels"),
        ("stds", "DOUBLE[]", "Standard deviation of the uncertainty at those levels"),
        ("bounds", "DOUBLE[]", "Lower bound of a lognormal uncertainty at those levels"),
        ("period_hours", "DOUBLE", "Base duration of a slow load's trapezium [h]"),
        ("peaks", "DOUBLE[]", "Peaks at which the top is given; the first is the trapezium's base"),
        ("top_hours", "DOUBLE[]", "Duration of the top at those peaks [h]"),
        ("duration_levels", "DOUBLE[]", "Levels of the duration curve, for FBC"),
        ("duration_hours", "DOUBLE[]", "Mean duration for which those levels are exceeded [h]"),
    ),
    "load_statistics": _table(
        "The distribution of each load variable per time block or base period, by wind direction",
        *_MODEL,
        _VARIABLE,
        _DIRECTION,
        *_DISTRIBUTION,
        ("table_values", "DOUBLE[]", "The values of a table"),
        ("exceedance", "DOUBLE[]", "The probabilities that they are exceeded"),
        ("rise", "DOUBLE", "Added to every value, such as the rise of the sea [m]"),
        ("parent", "VARCHAR", "The variable that this one depends on"),
        ("correlation", "VARCHAR", "The model of that dependence, such as hes or volker"),
        ("spread", "DOUBLE", "The sigma of that model, or Volker's M"),
        ("parent_values", "DOUBLE[]", "Values of the parent at which the relation is given"),
        ("relation", "DOUBLE[]", "The sigma or the shift of that model at those values"),
        ("source", "VARCHAR", "Its own standard normal, if it shares that with others"),
    ),
    "load_barriers": _table(
        "What the barrier of a load model does in each wind direction",
        *_MODEL,
        _DIRECTION,
        ("states", "VARCHAR[]", "The states that it can be in"),
        ("if_requested", "DOUBLE[]", "Their probabilities if closing is asked for"),
        ("otherwise", "DOUBLE[]", "Their probabilities if it is not"),
        ("criteria", "VARCHAR[]", "The places whose predicted level asks for closing"),
        ("closing_levels", "DOUBLE[]", "The levels at which they do [m]"),
        ("rule", "VARCHAR", "Whether any of the criteria must be met, or all"),
        _INPUTS,
    ),
    "load_correlations": _table(
        "Correlations between the standard normals of different load models",
        _LOADS,
        _VARIABLE,
        ("other", "VARCHAR", "Name of the other variable"),
        ("correlation", "DOUBLE", "Their correlation"),
    ),
    "load_locations": _table(
        "The load locations that the sections use",
        *_MODEL,
        _LOCATION,
        *_POSITION,
        ("weights", "MAP(VARCHAR, DOUBLE)", "Of each variable in the local water level or waves"),
        _INPUTS,
        ("correction", "DOUBLE", "Added to the water level [m]"),
        ("normal", "DOUBLE", "Where its shore faces [degrees from north]"),
        ("toe_level", "DOUBLE", "Level of the bed that limits the waves of a fetch [m]"),
        ("seiche_levels", "DOUBLE[]", "Water levels at which the seiches are given [m]"),
        ("seiches", "DOUBLE[]", "Added to those water levels [m]"),
    ),
    "load_fetches": _table(
        "The water over which the wind raises waves and set-up, where no table has them",
        _LOADS,
        _LOCATION,
        _DIRECTION,
        ("length", "DOUBLE", "Effective fetch [m]"),
        ("bed_level", "DOUBLE", "Mean level of the bed along it [m]"),
        ("setup_length", "DOUBLE", "Length over which the wind sets the water up [m]"),
        ("swell_height", "DOUBLE", "Significant height of the swell [m]"),
        ("swell_period", "DOUBLE", "Significant period of the swell [s]"),
    ),
    "load_errors": _table(
        "The model uncertainty at each location",
        _LOADS,
        _LOCATION,
        _VARIABLE,
        ("state", "VARCHAR", "State of the barrier that it holds for; empty for all"),
        ("mean", "DOUBLE", "Mean of the normal term or factor"),
        ("std", "DOUBLE", "Its standard deviation"),
        ("between_locations", "DOUBLE", "Its correlation between locations"),
    ),
    "load_files": _table(
        "The NetCDF files that hold the look-up tables",
        _LOADS,
        ("file", "VARCHAR", "Its name in the store's folder loads/"),
    ),
}

_LOOKUP = (
    _LOADS,
    _LOCATION,
    _DIRECTION,
    ("state", "VARCHAR", "State of the barrier that it holds for; '' for all"),
    *((axis, "DOUBLE", f"Axis [{UNITS[axis]}]; empty if the table lacks it") for axis in AXES),
    ("quantity", "VARCHAR", f"What the table gives: {', '.join((LEVEL, *WAVES))}"),
    ("value", "DOUBLE", "Of that quantity [m, s or degrees]"),
)
# These have no table: `dijkring sql` makes them from the NetCDF files.
LOOKUPS = {
    "lookup_values": _table("Every point of the look-up tables of the last ingest", *_LOOKUP),
    "lookup_history": _table("The same for all loads that the store has", *_LOOKUP),
}

LAST_INGEST = "last_ingest"
FORMAT = "schema_version"
TABLES = {
    **RESULTS,
    **LOADS,
    LAST_INGEST: _table(
        "One row: the loads of the last run, or of a later `dijkring ingest`",
        _LOADS,
        ("ingested_at", "TIMESTAMP", "Since when they are the last [UTC]; empty from format 1"),
    ),
    FORMAT: _table(
        "The format of this file",
        ("version", "INTEGER", "Number of the format"),
        ("last_run", "INTEGER", "The highest run_id so far, which no later run gets again"),
    ),
}
