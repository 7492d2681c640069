"""What the headings of columns that are no series look like, as patterns in any letter case."""

from varsim.data.dates.parsing import DATE_NAMES

YEAR = "y(ea)?r|yyyy|jahr|ann[ée]e|a[ñn]o"
QUARTER = "quarter|qtr|quartal|trimestre"
MONTH = "month|mo?nth|mth|mon|monat|mois|mes"
WEEK = "week|wk|woche"
DAY = "(week|w|y)?day|day.?of.?(week|month|year)|dow|doy|tag|jour|d[ií]a"
HOUR = "hour|stunde|heure|hora"
CYCLE = f"semester|season|{QUARTER}|{MONTH}|{WEEK}|{DAY}|{HOUR}|minute"

# Headings of the time, from the surest to the least sure.
CLOCK = rf"{DATE_NAMES}|time[ _(\[].*|zeit|temps|seconds?|secs?"
PERIOD = f"{QUARTER}|{MONTH}|{WEEK}|day|obs"
TIME = f"{CLOCK}|{CYCLE}|obs|t|dt|step|wave|tick"
# The rest name a part of the date about as often as a money stock, a dummy or a rainfall.
ANY_TIME = f"{TIME}|y|q|m|mo|mm|d|dd|h|hh|hr|min"

ROW = r"#|id|row.?(name|number|id)?s?|index|idx|nr\.?|unnamed: ?0(\.\d)?"
# These stand over the rows' numbers only if those start at 0 or 1. The last is no heading at all.
DOUBTFUL_ROW = r"no\.?|num|seq|sample|frame|instant|[xnik]|"

# Over the names of a long table's units or series. Under other headings, runs may be mere labels.
UNIT = (
    r"(.*[ _.])?(code|name)|.*id|countr(y|ies)|land|pays|iso\d?|geo|state|region|province|county"
    r"|city|location|site|station|firm|company|bank|store|ticker|symbol|permno|gvkey|fips"
    r"|sector|industry|product|item|unit|entity|panel|subject|patient|participant|person"
    r"|individual|series|variable|indicator|key|level_\d"
)
