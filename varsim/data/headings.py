"""What headings say about columns that are no series, as patterns in any letter case.

There are three kinds of such columns: the time, the rows' numbers, and the names in a long table.
A `DOUBTFUL` heading also stands over real series, so the values under it must show more.
"""

import re
from typing import NamedTuple

from varsim.data.dates.numeric import FIRST_YEAR, LAST_YEAR


class Unit(NamedTuple):
    """A unit of the calendar or the clock."""

    words: str
    letters: str  # these name the unit only beside a year or a date: `m` may as well be money
    lowest: int
    highest: int

    @property
    def names(self) -> str:
        return f"{self.words}|{self.letters}|{self.mention}"

    @property
    def mention(self) -> str:
        """As in `report_week`, which is the week, but also in `peak_week`, which is a series."""
        return f"(.*[^a-z])?({self.words})([^a-z].*)?"


def _spelt(words: str) -> str:
    """The words, also as in `iso_week` or `Week No`. But `peak_week` and `weeks` are series."""
    before = "ref|obs|cal|calendar|iso|epi|mmwr|julian|settlement"
    after = r"no\.?|nr|num|number|id|code|name|of.?year"
    return f"(({before})[ _.]?)?({words})([ _.]?({after}))?"


_YEAR_WORDS = "y(ea)?r|yyyy|jahr|ann[ée]e|a[ñn]n?o|jaar|år|rok|vuosi"
YEAR = Unit(_spelt(_YEAR_WORDS), "y", FIRST_YEAR, LAST_YEAR)
QUARTER = Unit(_spelt("quarter|qtr|quartal|trimestre"), "q", 1, 4)
MONTH = Unit(_spelt("mo?nth|mth|mon|monat|mois|mes"), "mo|mm?", 1, 12)
WEEK = Unit(_spelt("week|wk|(kalender)?woche|semaine"), "ww", 1, 53)
DAY = Unit(_spelt("day|day.?of.?month|tag|jour|d[ií]a"), "dd?", 1, 31)
HOUR = Unit("hour|stunde|heure|hora", "hour.+|hr|he|hh?", 0, 24)
MINUTE = Unit("minute", "min", 0, 59)
OTHER_DAY = "(week|w|y)day|day.?of.?week|dow|doy"
PERIOD = "|".join(unit.words for unit in (QUARTER, MONTH, WEEK, DAY))
CYCLE = f"{_spelt('period|semester|season')}|{PERIOD}|{OTHER_DAY}|{HOUR.words}|{MINUTE.words}"
CALENDAR = f"{YEAR.words}|fy|(fiscal|financial|water|crop).?year|{CYCLE}|half|time(.?of.?day)?|hhmm"

# The time, from the plainest headings to the most doubtful.
ONLY_DATE = (  # nobody means this as a series, even in --columns
    r"(.*[ _]|sas|obs|cal)?(date|datum|fecha)|(.*[ _]|sas|obs|cal)dt|date.*"
    r"|time[ _]?(stamp|period)|yyyy(mm(dd)?|q)|year.?(month|quarter)"
)
DATE = f"{ONLY_DATE}|time|period|{YEAR.words}"
_IN_UNITS = r"[ _.(\[]*(in )?(m?s|secs?|seconds|min|minutes|h|hours|d|days|step|index)[)\]]?"
CLOCK = f"{DATE}|(time|zeit)({_IN_UNITS})?|seconds?|secs?|decimal.*"
# These stand over dates only if the numbers are long, as a Unix time is.
STAMP = "t|dt|ts|epoch|unix.*|.*time(stamp)?"
_MENTION = rf"(.*[ _.])?(time|f?{YEAR.words}|{CYCLE})s?([ _.(\[].*)?"  # as in `week no`
_NO_COUNTDOWN = r"(?!.*[ _.](to|until|left|remaining|before)(\b|_))"
TRIAL = "trial|round|cycle|scan|tr"  # these start again in each block of one long recording
DOUBTFUL_TIME = (
    f"{_NO_COUNTDOWN}({CLOCK}|{STAMP}|{_MENTION}|t[ _(\\[]+m?s.?|[qmwy]date|fy|obs(ervation)?"
    f"|temps|tid|p[ée]riod[eo]|elapsed|step|wave|tick|iter|iteration|{TRIAL})"
)

# The rows' numbers.
LOST_INDEX = r"unnamed: ?0(\.\d)?|\.\.\.1"  # what pandas and R call a blank heading
ROW = r"#|id|row.?(name|number|id)?s?|index|idx|nr\.?|s[rl]?[ .]*no\.?|(?-i:X)"
DOUBTFUL_ROW = r"no\.?|n°|num|serial|seq|generation|sample|frame|instant|[xnik]|"  # or none at all

# The names of a long table's units or series. Under other headings, runs may be mere labels.
_KEYS = (
    r"countr(y|ies)|land|pays|iso\d?|geo|state|region|province|county|city|location|site|station"
    r"|sensor|plant|firm|company|bank|store|ticker|symbol|permno|gvkey|.*fips|sector|industry|product"
    r"|item|unit|entity|panel|subject|patient|participant|person|individual|series|variable"
    r"|indicator|key|naics|zip|district"
)
KEY = rf"({_KEYS})[ _.]?(id|no|nr|code|name)?|(.*[ _.])?(id|code|name)|level_\d"


def says(heading: str, pattern: str) -> bool:
    return re.fullmatch(pattern, heading.strip("'"), re.IGNORECASE) is not None
