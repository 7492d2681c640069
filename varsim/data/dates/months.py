"""The names of months."""

MONTH_NAMES = [  # in German, French, Spanish, Italian, Portuguese and Dutch too
    "january januar jänner jän janvier janv enero ene gennaio gen janeiro januari",
    "february februar février févr fév fevrier febrero febbraio fevereiro fev februari",
    "march märz mär mrz maerz mars marzo março maart mrt",
    "april avril avr abril abr aprile",
    "may mai mayo maggio mag maio mei",
    "june juni juin junio giugno giu junho",
    "july juli juillet juil julio luglio lug julho",
    "august août aout agosto ago augustus",
    "september sept septembre septiembre settembre set setembro",
    "october oktober okt octobre octubre ottobre ott outubro out",
    "november novembre noviembre novembro",
    "december dezember dez décembre déc decembre diciembre dic dicembre dezembro",
]
MONTHS = {
    name: number
    for number, names in enumerate(MONTH_NAMES, 1)
    for name in [names[:3], *names.split()]
}
