"""Where the modules and names of earlier releases are now. Paths start in `cmotsa_lib`."""


def _moved(old: str, new: str, modules: str) -> dict[str, str]:
    """Each of `modules` is a name, or "old name:new name"."""
    pairs = (entry.partition(":") for entry in modules.split())
    return {f"{old}.{name}": f"{new}.{renamed or name}" for name, _, renamed in pairs}


def _now_in(place: str, names: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), place)


# A module that is gone, and the one that took its place, if any. That one may have moved on too.
MODULES = {
    "answers": "extras.answers",
    "cli.network": "extras.network.report",
    "commands": "cli.commands",
    "comparison": "extras.studies.comparison",
    "fingerprint": "extras.studies.fingerprint",
    "progress": "report.progress",
    "reproduce": "cli.reproduce",
    "significance": "extras.studies.significance",
    "store": "extras.studies.store",
    "studies": "extras.studies.runs",
    "dispatch.generate": "extras.studies.generate",
    "dispatch.loss_table": "extras.readers.loss_table",
    "dispatch.numbers": "extras.readers.numbers",
    "dispatch.sheets": "extras.readers.sheets",
    "dispatch.unit_table": "extras.readers.headers",
    "report.dispatch_plots": "extras.day.plots",
    "search.guests": "extras.peers.guests",
    "search.paper": "search.cmotsa",
    "search.peer_survival": "extras.peers.pymoo_survival",
    "search.peers": "extras.peers.pymoo_algorithms",
    "search.plus": "extras.plus.search",
    "search.plus_memory": "extras.plus.memory",
    "search.plus_moves": "extras.plus.moves",
    "search.registry": "search.solve",
    "search.thinning": "extras.plus.thinning",
    **dict.fromkeys(("day", "exact", "reading"), ""),
    **_moved("day", "extras.day", "audit bounds feasibility front model smooth trades"),
    **_moved(
        "exact",
        "extras.exact",
        "audit branch curves faults front goal increments polish prices relaxation rounding "
        "threads",
    ),
    **_moved(
        "reading",
        "extras.readers",
        "dimensions gather headers hours layout load loss_table matlab matpower measures numbers "
        "pypsa sense sheets source text unit_table workbook",
    ),
    "extras.readers.gather": "extras.readers.find_tables",
    "extras.day.audit": "extras.audit.day",
    **_moved(
        "extras.exact",
        "extras.exact",
        "_check:verify _conditions:feasibility _reach:reachable_limits _stretches:spacing",
    ),
    **_moved(
        "extras.exact",
        "extras.audit",
        "audit:hour faults rounding _verdict:verdict _differences:causes _printed:miss_size "
        "_wording:number_format",
    ),
}
for _folder, _modules in {
    "common": "_account:notes _mend:errors _words:vocabulary",
    "formats": "source:detect sheets:sheet numbers text workbook matlab",
    "columns": "layout measures _mapping:mapping _columns:resolve _unknown:unknown _titles:titles",
    "generators": "unit_table headers dimensions loss_table _limits:deferred_limits "
    "sense:plausibility",
    "demand": "hours:demand_table _period_columns:period_columns _times:timestamps "
    "_clocks:time_columns _periods:window _where:zones",
    "cases": "matpower pypsa",
}.items():
    MODULES |= _moved("extras.readers", f"extras.readers.{_folder}", _modules)

# By old module, the names that went elsewhere, as "module" or "module:new name".
NAMES: dict[str, dict[str, str]] = {
    "cli": {},  # these lost submodules
    "extras.day": {},
    "extras.exact": {},
    "extras.readers": {},
    "dispatch": {},
    "report": {},
    "search": {},
    "commands": _now_in("_released.commands", "audit dispatch reproduce template")
    | {"OUTPUTS": "_released.dispatch"},
    "files": {"write_all": "report.saving"},
    "problem": {"as_problem": "search.solve"},
    "reproduce": {"PAPER_PROFILE": "_released.constants"},
    "studies": {"MODEL_CODE": "_released.constants"},
    "day.feasibility": {"ROUNDS": "extras.exact._conditions"},
    "day.front": _now_in("extras.day._optimum", "cheapest_dispatch optimum")
    | _now_in("extras.day._planner", "KICKS MOST_NODES NODES TIE"),
    "day.model": {"PASSES": "extras.day._horizon"},
    "day.trades": {"Market": "extras.day.trades:_Fleet", "WARMTH": "extras.day.trades:TEMPERATURE"},
    "dispatch.load": {"SUFFIXES": "_released.constants"},
    "dispatch.loss_table": {"read_losses": "_released.readers:first_read_losses"},
    "dispatch.numbers": {"plain_text": "checks:ascii_number"},
    "dispatch.sheets": {"read_sheets": "_released.readers:first_read_sheets"},
    "dispatch.unit_table": {
        "find_header": "_released.readers",
        "read_units": "_released.readers:first_read_units",
    }
    | _now_in("_released.constants", "NO_ZONES TOTAL"),
    "dispatch.units": {"cost_and_emission": "_released.search"},
    "exact.audit": _now_in("extras.exact.faults", "NAMES")
    | _now_in("extras.exact.rounding", "Number printed"),
    "exact.branch": {"minimize": "_released.exact"} | _now_in("extras.exact.goal", "COST EMISSION"),
    "exact.curves": _now_in("_released.exact", "priced_minima unit_objectives"),
    "exact.front": _now_in("extras.exact.branch", "FLAT_GAP FLAT_NODES"),
    "exact.polish": {"polish": "_released.exact"},
    "exact.relaxation": {"Relaxation": "_released.exact"},
    "extras.readers.dimensions": {"account_for_remarks": "extras.readers._titles"},
    "extras.readers.headers": _now_in("extras.readers._mend", "ALL_UNKNOWN BLANK HeaderError")
    | _now_in("extras.readers._words", "SYNONYMS SYMBOLS")
    | {"NOTES": "extras.readers._words:LABEL_NAMES"},
    "extras.readers.hours": {
        "TERMS": "extras.readers._period_columns",
        "read_schedule": "extras.readers.demand.schedule",
    },
    "extras.studies.comparison": _now_in("extras.studies.ranking", "MARKS FRIEDMAN_PROBLEMS")
    | _now_in("extras.studies.references", "TRUE CERTIFIED UNION")
    | {"CORNER": "extras.studies.scoring"},
    "paper.beyond": {"CORNER": "_released.constants", "MARKS": "extras.studies.comparison"},
    "paper.claims": _now_in("_released.claims", "ENDS_CLAIMED OTHER_RIVALS comparative_claims"),
    "paper.companion": dict.fromkeys(("PAPER", "DEFAULTS"), "_released.constants:PAPER"),
    "paper.notebook": _now_in("_released.cells", "checksum names_in"),
    "paper.record": {"fetch": "_released.companion", "renew": "paper.renewal"},
    "paper.dispatch_tables": {"headings": "_released.search"},
    "paper.zdt_tables": {"readings": "_released.claims"},
    "paper.days": _now_in("_released.days", "POINTS swarms"),
    "extras.exact.audit": _now_in("extras.exact._verdict", "VERDICTS judge_outputs"),
    "extras.network.answers": {"audit": "extras.audit.network"},
    "extras.network.result": {"facts_on": "extras.network.result:recheck_network"},
    "extras.readers.pypsa": _now_in(
        "extras.readers.cases.pypsa_folder", "account_for_file load_files read_loads"
    ),
    "extras.readers._account": {"Account": "extras.readers.common.notes:Notes"},
    "extras.readers.unit_table": {
        "Plant": "extras.readers.generators.unit_table:PlantAsRead",
        "TOTAL": "extras.readers.common.vocabulary",
    },
    "extras.day.plots": {"day_front": "_released.days"},
    "cli.dispatch": _now_in("_released.dispatch", "DAY_OUTPUTS OUTPUTS Front"),
    "cli.commands": {"reading_of": "cli.commands:contents_of"},
    "reading.dimensions": {"labels_of": "_released.readers"},
    "reading.gather": {"gather": "_released.readers"},
    "reading.headers": {"interpret": "_released.readers"},
    "reading.hours": {"read_hours": "_released.readers"},
    "reading.layout": {"refuse_stray_factors": "_released.readers"},
    "reading.load": {"load_system": "dispatch.load", "Reading": "extras.readers.load:Contents"},
    "reading.loss_table": {"read_losses": "_released.readers"},
    "reading.matpower": {"read_case": "_released.readers"},
    "reading.pypsa": {"read_generators": "_released.readers"},
    "reading.source": _now_in("_released.readers", "read_file read_sheets"),
    "reading.unit_table": _now_in("_released.readers", "add_emissions read_units"),
    "reading.workbook": {"read_workbook": "_released.readers"},
    "report.dispatch_plots": {"incremental_costs": "extras.exact.price_report"},
    "report.own_system": _now_in(
        "extras.exact.price_report", "price_rows price_sentence price_table"
    ),
    "search.paper": {
        "PARTS": "search.readings",
        "cmotsa": "search.readings:cmotsa_as_read",
        "neighbours": "search.readings:neighbours_as_read",
    },
    "search.peers": {"peer": "_released.search"},
    "search.plus": {"EXTRA_STEPS": "_released.constants"},
    "search.plus_moves": {"enrol": "extras.plus.memory", "propose": "_released.search"},
    "search.registry": {"ALGORITHMS": "_released.search"},
}

# A module whose classes lost methods, and the file here that gives them back.
EXTENDED = {"paper.companion": "companion"}

# By today's module, the fields and methods that were renamed: (class, old name, new name).
MEMBERS = {
    "extras.kinds._kind": [("Kind", "facts", "recheck")],
    "extras.readers.columns.layout": [
        ("Column", "insisted", "taken_as_given"),
        ("Layout", "gave", "taken_from_titles"),
    ],
}
