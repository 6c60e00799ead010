"""Every word that the readers know, in one table. To teach them another, add it here.

A list matches whole words in any case, so "Longford" is no longitude. `.fullmatch` asks whether a
text is one of them, and `.search` whether it holds one. A *key* is a header without its spaces,
punctuation and brackets: "P max (MW)" has the key "pmax".
"""

import re


def _words(*lines: str) -> re.Pattern[str]:
    """Each line has regular expressions, parted by spaces. A ~ stands for an optional gap."""
    choices = "|".join(" ".join(lines).split()).replace("~", r"[\s_-]?")
    return re.compile(rf"(?<![^\W_])(?:{choices})(?![^\W_])", re.IGNORECASE)


# ---- The columns of a table of units, by key

SYNONYMS = {
    "unit": "name unitname units unitno unitnumber unitid id no generator generators gen genno "
    "genid generatorno generatorname generatingunit plant",
    "cost_const": "costconstant noloadcost noload",
    "cost_lin": "costlinear linearcost marginalcost",
    "cost_quad": "costquadratic quadraticcost",
    "valve_amp": "valveamplitude",
    "valve_freq": "valvefrequency",
    "em_const": "emissionconst emissionconstant",
    "em_lin": "emissionlin emissionlinear emissionrate emissionfactor",
    "em_quad": "emissionquad emissionquadratic",
    "em_exp_amp": "emissionexpamp",
    "em_exp_rate": "emissionexprate",
    "p_prev": "pprevious p0 pi0 pinit pinitial initialoutput previousoutput",
    "ramp_up": "ur uri rampuplimit rampuprate upramp",
    "ramp_down": "dr dri rampdownlimit rampdownrate downramp",
    "ramp": "ramprate ramplimit",
    "zones": "zone prohibitedzones prohibitedzone prohibitedoperatingzones poz pozs",
    "loss_coeff": "losscoefficient bii",
    "cubic": "costcubic costcub emcubic emcub emissioncubic",
}
_POWER = "(?:pg?[ij]?|power|output|generation|gen|capacity|cap|limit|mw|load){0,2}"
LIMIT_NAMES = {
    "p_min": _words(f"{_POWER}(?:min|minimum|lower){_POWER}i? plo plow minstablelevel"),
    "p_max": _words(f"{_POWER}(?:max|maximum|upper){_POWER}i? phi phigh capacity"),
}
# Names that tell the curve, so that an amount for each MWh tells the term.
RATE_NAMES = {
    "cost_lin": _words("(?:variable|energy|offer|bid)?(?:cost|price) offer bid"),
    "em_lin": _words("co2 nox so2 emissions?"),
}
# Letters, which papers use in opposite orders.
SYMBOLS = re.compile(
    r"([a-zα-ω]|alpha|beta|gamma|delta|eta|xi|zeta|lambda|mu|omega|theta|epsilon|cp)[ij\d]{0,2}"
)
# Numbers under these may tell how many units a row stands for.
COUNT_NAMES = _words("units generators no")
# Numbers under these tell a unit's rows apart.
PIECE_NAMES = _words("fuel fueltype piece segment")
# Within a header: rows that differ under these are different units, even if they share a name.
PLACE = _words(
    "plants? stations? site facility bus node location country owner utility",
    "company operator kraftwerk planta centrale? usina",
)
AREA = _words("area region zone")  # likewise, unless they number the ranges of one unit

# ---- The columns of a table of periods, by key

_AROUND = (
    "(?:p|available|actual|total|system|power|hourly|forecast|output|generation|availability"
    "|integrated|metered)*"
)
# Numbered parts of a day, which are seldom hours.
_BLOCKS = "(?:time)?(?:block|slot)s?(?:no)? (?:settlement|trading)(?:period|interval) sp isp ptu"
PERIOD_COLUMNS = {
    "hour": _words(
        "hour(?:s|ending|beginning|ofday|number|no)? hr? he t (?:opr|delivery)h(?:ou)?r minutes?",
        f"(?:date)?time timestamp snapshots? period interval (?:time)?step {_BLOCKS}",
        "(?:half|quarter)hour",
    ),
    "date": _words("(?:settlement|trading|delivery)?date day month year"),
    "demand": _words(f"{_AROUND}(?:demand|load|loaddemand)s?{_AROUND} pd pl d"),
    "wind": _words(f"{_AROUND}wind{_AROUND}"),
    "solar": _words(f"{_AROUND}(?:solar|pv|sun|solarpv){_AROUND}"),
}
BLOCK_NAMES = _words(_BLOCKS)
# What stands before the number in H1, H2, H3 or P_t1, P_t2, P_t3, if those are times.
HOUR_STEM = _words("(?:p|load|demand|mw)?(?:h|he|hr|hour|hourending)")
PERIOD_STEM = _words("(?:p|pd|load|demand|mw)?(?:t|ts|hh|sp|time|period|interval|step|slot|block)")
# A column that repeats the length of a period, such as "PT15M".
LENGTH_NAMES = _words("resolution(?:code)? interval period step duration frequency granularity")

# ---- Words within a header or a title of periods

DEMAND = _words("loads? demands?")
ZONE = _words("zones?(?<!time.zone) areas? regions? name country node bus feeder site substation")
SCENARIO = _words("scenario case run sample member version revision")
NUMBERS_COUNT = {  # the first that is found holds
    "minute": _words("min(?:ute)?s?"),
    "hour": _words(r"hour\w* hrs? h he"),
    "period": _words(r"periods? intervals? \w*steps? snapshots?"),
}
TIME = _words(r"\w*time\w* \w*date\w* hour\w* interval period local")
UTC = re.compile(r"(?i)(?:utc|gmt)(?![a-z]|\s*[-+]\s*0?[1-9])")
BEGINNING = _words(r"\w*(?:start|begin)\w* from")
# Australia's market stamps each period with its end, under SETTLEMENTDATE.
ENDING = _words("(?:hour|interval|period|time)?end(?:ing|s|time)? he settlement~date")
ENDING_IN_TITLE = _words(
    r"(?:hour|interval|period)~end(?:ing)? end~of~(?:the~|each~)?(?:hour|interval|period)"
)
# In "averaged from 15-minute meters" or "with a 10-minute reserve", the time is not the rows'.
BEFORE_ANOTHER_TIME = _words(
    "from based~on within after before last updated? refreshed published delayed late",
    "takes? lasted lasting includes? including",
)
AFTER_ANOTHER_TIME = _words(
    "meters(?!~(?:readings|data)) (?:spinning~)?reserves? ramps? delay late ahead outage notice",
    "start break lead walk drive",
)
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
WEEKDAY = _words("(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*")
SUMMER_TIME = re.compile(r"\b(?:[A-Z]{1,2}DT|[CEMW]ESZ|[CEW]EST|BST)\b")

# ---- Columns that the model has no place for

# By key: whatever these hold is a remark or a label.
PROSE_NAMES = _words("(?:note|comment|remark|description)s?")
LABEL_NAMES = _words(
    "(?:note|comment|remark|description|fuel|fueltype|type|bus|site|owner|source)s?",
    "(?:piece|segment|block|step)s?",
)
# Whole headers: numbers under these name or count something.
IDENTIFIERS = _words(
    r"(?:\w+\s)*(?:id|code) ptid (?:bus|node|zone|area|region|row|serial|s|sl|sr)~(?:id|no|number)",
    r"no serial index row node zone area region model (?:\w+\s)?year(?:\s(?:built|of\s\w+))?",
    "built commissioned vintage week week~day day~of~(?:week|year) day~type season holiday",
)
COUNTED = _words(r"meters? number nr num count\w* seq\w* record")  # likewise, if they count up
# Whole headers, and units in brackets: amounts that are no cost, limit or load.
OTHER_AMOUNTS = _words(
    r"lat(?:itude)? lon(?:g|gitude)? altitude elevation age voltage(?:\slevel)? humidity",
    r"(?:air\s|ambient\s|dry~bulb\s)?temp(?:erature)?(?:\s[cf])? [qv]~m(?:in|ax) mttf mttr",
)
OTHER_MEASURES = re.compile(r"°\s?[CF]|deg\s?[CF]|kV|Hz|km|rpm|hPa|years?")
# Whole headers: amounts that we can advise leaving out, since every unit runs all the time.
COMMITMENT = _words(
    r"(?:hot\s|warm\s|cold\s)?(?:start|start~up|shut~down)(?:~(?:cost|time)s?)?",
    r"min(?:imum)?~(?:up|down)~time (?:forced\s)?outage~rate",
)
# Within a header: leaving such a column out may change the cost.
PART_OF_COST = _words(r"prices? costs?")
FUEL_USE = _words(r"fuel\w* heat\w* equation effic\w* (?:gas|coal|oil|carbon|co2)~prices?")

# Within a header: it may say which units run. A whole header of STATUS surely does.
SWITCH = _words("status avail(?:able|ability)? active service online enabled? commit(?:ted)?")
STATUS = _words(
    r"(?:\w+\s)?status (?:is\s)?(?:active|available|online|enabled|committed) in~service",
    "on on~off used? in~use running operating",
)
# Whole cells.
RUNS = _words(
    r"on on~line yes y true 1(?:\.0)? 100\s?% ok op operating operational running active enabled",
    "available committed in~(?:service|operation|use) existing new must~run base(?:~load)? peaking",
)
IDLE = _words("(?:hot~|cold~)?stand~by sb (?:in~)?reserve back~up")  # but ready to run
OFF = _words("off off~line")  # of the unit only under a header that says so, or under one of these:
STATE = _words("state mode condition operation")
COMMISSIONING = _words(r"service online operat\w+")  # within a header: years under it are no status
YES = _words(r"yes y true x 1(?:\.0)?")
NO = _words(r"no n false 0(?:\.0)? out inactive disabled planned")
STOPPED = _words("retired outage out~of~service unavailable mothballed decommissioned")

# ---- Rows that are no unit or zone

TOTAL = re.compile(r"\b(?:sub)?total[es]?\b|^(?:sum(?:me)?|all|rto)\b|^gesamt", re.IGNORECASE)
# Whole names. "Total Quay" and "All Saints" may be a unit or a zone; "PJM Total" is no zone.
_OF_ALL = r"(?:(?:system|overall|grand|of|installed|capacity|demand|load|units?|zones|[kMG]W)\s?)*"
TOTAL_UNITS = _words(rf"{_OF_ALL}(?:(?:sub)?total[es]?|sum(?:me)?|all|rto|gesamt\w*)\s?{_OF_ALL}")
TOTAL_LOAD = re.compile(rf"{TOTAL_UNITS.pattern}|.*\s(?:sub)?totals?\s?{_OF_ALL}", re.IGNORECASE)
SUMMARY = re.compile(r"(?i)(sub|grand|fleet|plant)?[ -]?(totals?|sum|average|mean)\W*")
NOTHING = ("", "-", "none")
# A whole cell that a spreadsheet could not compute, in any language: #REF!, #BEZUG!, #N/A.
ERROR_VALUE = re.compile(r"#[^\sa-z#]{3,}[!?]|#N/?[ADV]")
# Whole cells where a number should be: a word for none, an error, or a formula.
MISSING = re.compile(
    r"(?i)n[/.]?[ae]\.?|nan|null|none|missing|unknown|not available|no data|tb[acd]|\?+"
    r"|#[a-z/]+0?[!?]?|=.+"
)

# Within a header: what a paper prints beside the units' outputs.
BESIDE_OUTPUTS = _words(
    r"hours? hr h t time period no demand load p~[dl] (?:p~)?loss(?:es)? costs? emissions?",
    "total sum wind solar mismatch error",
)

# ---- Files and sheets, by key

HOURS_FILES = _words("(?:hourly|daily)?(?:demand|load|day|hour)s?(?:curve|profile|data)?")
EMISSION_FILES = re.compile(r"emis|^em(data|coef\w*)?$|^(nox|sox|so2|co2)")
# What may stand around the B, B0 or B00 in a name.
AROUND_LOSS_PART = re.compile(
    "losses|loss|matrix|coefficients?|coeffs?|coefs?|kron|transmission|data|mat$"
)

# ---- Units of measure

POWERS = {"w": "W", "kw": "kW", "mw": "MW", "gw": "GW", "pu": "pu"}
POWERS_IN_FULL = {"kilowatt": "kW", "megawatt": "MW", "gigawatt": "GW"}
PER_UNIT = re.compile(r"(?<![a-z])(?:p\.? ?u\.?|per[- ]unit)(?![a-z])", re.IGNORECASE)
MONEY = _words(
    r"[a-z]{0,3}[$€£¥₹¢] rs\.? rp\.? [km]?(?:usd|eur|gbp) inr cny rmb yuan jpy yen aud cad chf",
    r"brl zar pkr idr ngn naira egp l\.?e\.? rm myr krw tk bdt pln sek nok dkk dollars? euros?",
    r"rupees? cents? m\.?u\.?",
)
MASS = _words("(?:[km]?g|[km]?t|tonnes?|tons?|lbs?)(?:of)?_?(?:co2(?:eq?)?|nox|so[2x])?")
SAME_AMOUNT = {"usd": "$", "us$": "$", "dollar": "$", "eur": "€", "euro": "€", "gbp": "£"}
SAME_AMOUNT |= {"inr": "r", "₹": "r", "rupee": "r", "tonne": "t", "ton": "t"}
FACTOR_WORDS = {"hundred": 1e2, "thousand": 1e3, "million": 1e6}
NO_MULTIPLIER = _words("load capacity power emission penalty plant")  # before "factor 0.9"
# What looks like a unit of measure, whether or not we can convert it.
UNIT_LIKE = re.compile(r"%|\S*(?:Btu|BTU)\S*|[kMG](?:VA|W|J)\w*(?:/\S+)?|(?:W|k?m)/\S+|mph")
UNIT_WORDS = _words(
    r"factor share fraction ratio index normali[sz]ed speed irradia\w+ knots? \w*watts? cents?",
    "per~cent(?:age)? of~(?:capacity|peak|rating|p~max) tw hp amps? amperes? lakhs? crores?",
    "billions?",
)
# The columns that could be in a unit which we cannot convert.
FOREIGN_UNITS = {
    "power": re.compile(r"[kMG](?:VA|W\w*)(?:/\S+)?"),
    "heat": re.compile(r"(?:[kM]*(?:Btu|BTU)|[kMG]J)(?:/\S+)?"),
    "wind": re.compile(r"k?m/\S+|mph"),
    "solar": re.compile(r"W/\S+"),
}

# ---- What a title is about: the start of a term's name, and the words for it

SUBJECTS = {
    ("p_min",): _words("min(?:imum|ima)? p~min lower"),
    ("p_max",): _words("max(?:imum|ima)? p~max upper capacity capacities ratings?"),
    ("p_", "zones"): _words("limits? outputs? powers? generation"),
    ("ramp",): _words(r"ramp\w*"),
    ("cost", "valve"): _words("costs? prices? valve"),
    ("em_",): _words("emissions? co2 nox so2"),
    ("cost", "valve", "em_"): _words("coefficients? curves?"),
    ("demand",): DEMAND,
    ("wind",): _words("wind"),
    ("solar",): _words("solar pv sun irradiance"),
}
OTHER_SUBJECTS = _words(
    r"(?:start~up|reactive|transformer|auxiliary|reserve|capital|annual|heat)(?:\s\w+)?",
    r"(?:fuel|gas|coal|oil|carbon|co2)\s(?:prices?|use|consumption) efficienc\w+ temperatures?",
)
NO_SUBJECT = _words(r"all the values? data numbers? figures? amounts? are is in given note table")
