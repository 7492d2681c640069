"""What the headings of columns that are no series look like, as patterns in any letter case."""

from varsim.data.dates.parsing import DATE_NAMES

YEAR = "y(ea)?r|yyyy|jahr|ann[ée]e|a[ñn]n?o|jaar|år|rok|vuosi"
QUARTER = "quarter|qtr|quartal|trimestre"
MONTH = "month|mo?nth|mth|mon|monat|mois|mes"
WEEK = "week|wk|woche"
DAY = "(week|w|y)?day|day.?of.?(week|month|year)|dow|doy|tag|jour|d[ií]a"
HOUR = "hour|stunde|heure|hora"
CYCLE = f"semester|season|{QUARTER}|{MONTH}|{WEEK}|{DAY}|{HOUR}|minute"

# A clock's readings may be any numbers. A period's must be whole.
_UNIT_OF_TIME = r"[ _.(\[]*(in )?(m?s|secs?|seconds|min|minutes|h|hours|d|days|step|index)[)\]]?"
CLOCK = rf"{DATE_NAMES}|(time|zeit)({_UNIT_OF_TIME})?|seconds?|secs?|decimal.*"
PERIOD = f"{QUARTER}|{MONTH}|{WEEK}|day|obs"
# These stand over dates only if the numbers are long, as a Unix time is.
STAMP = "t|dt|ts|epoch|unix.*|.*time(stamp)?"
# Under the rest of these, numbers must plainly count: `t` may be a temperature.
_MENTION = rf"(.*[ _.])?(time|period|f?{YEAR}|{CYCLE})s?([ _.(\[].*)?"  # as in `week no`
_NO_COUNTDOWN = r"(?!.*[ _.](to|until|left|remaining|before)(\b|_))"
TIME = (
    f"{_NO_COUNTDOWN}({CLOCK}|{STAMP}|{_MENTION}|t([ _(\\[]+m?s.?)?|[qmwy]date|fy|obs|observation"
    "|temps|tid|p[ée]riod[eo]|semaine|elapsed|step|wave|tick|iter|iteration|trial|round|cycle|scan|tr)"
)
# Nobody means these as a series, even in --columns.
ONLY_DATE = r".*(date|datum|fecha|timestamp)|yyyy.+"

LOST_INDEX = r"unnamed: ?0(\.\d)?|\.\.\.1"  # what pandas and R call a blank heading
ROW = r"#|id|row.?(name|number|id)?s?|index|idx|nr\.?|s[rl]?[ .]*no\.?|(?-i:X)"
# These stand over the rows' numbers only if those start at 0 or 1. The last is no heading at all.
DOUBTFUL_ROW = r"no\.?|n°|num|serial|seq|generation|sample|frame|instant|[xnik]|"

# Over the names of a long table's units or series. Under other headings, runs may be mere labels.
_UNITS = (
    r"countr(y|ies)|land|pays|iso\d?|geo|state|region|province|county|city|location|site|station"
    r"|sensor|plant|firm|company|bank|store|ticker|symbol|permno|gvkey|.*fips|sector|industry|product"
    r"|item|unit|entity|panel|subject|patient|participant|person|individual|series|variable"
    r"|indicator|key|naics|zip|district"
)
UNIT = rf"({_UNITS})[ _.]?(id|no|nr|code|name)?|(.*[ _.])?(id|code|name)|level_\d"
