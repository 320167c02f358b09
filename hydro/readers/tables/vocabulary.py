"""The words of headings, in English, French, German, Spanish, Italian and Portuguese, without accents."""

from hydro.readers.values.words import vocabulary

FILLERS = vocabulary("of the in at al de du des la le del della dell di do da dos das der en em el au")
_STATION = (
    "(?:gaug?ing|hydrometric|rain|stream)?(?:stations?|site|gauge|gage|stn|sta|st|poste?|posto|pegel|mess?stellen?"
    "|estacion|stazione|estacao|aforo|sit[io]+|standort)(?:hydro(?:metrique)?|station|aforos?)?"
)
_PLACE = "(?:catchment|basin|watershed|location|point|outlet|bassin|cuenca|bacia|bacino|monitoringlocation)"
_CODE = (
    "(?:id|no|nr|n|num|number|numero|nummer|code|cod|cd|codigo|codice|clave|ref|reference|kennung|kennziffer"
    "|ident|identifier|identifiant|identificador|identificativo|indicativo)"
)
_NAME = "(?:name|nm|nom|nombre|nome|libelle|bezeichnung|denominazione|label)"
_CATCHMENT = (
    "(?:catchment|catch|sottesa|drenata|drainage|drain|drained|basin|watershed|upstream|contributing|total|gross"
    "|bassin|versant|bv|cuenca|drenaje|bacino|idrografico|bacia|drenagem|einzugsgebiete?s?|ezg|gebiets){0,4}"
)
_DEGREES = "(?:dd|deg|degrees?|dec|decimal|dms|wgs84|wgs|84|nad83|etrs89|grad|grados|graus|gradi|degres|va|[nsew]){0,4}"
_POINT = f"(?:{_STATION}|outlet|dec|decimal|geo|geogr|geografische|geographische|wgs84)?"
_GRID = r"(?:utm|lv\d\d|l93|lambert\d*|bng|coord[a-z]*|koord[a-z]*|gauge|point|m){0,3}"
_YEAR = "(?:year|yr|yyyy|annee|an|jahr|ano|anio|anno)"
RAIN = (
    "(?:rain|rainfall|precip|precipitation|prcp|pluie|niederschlags?|regen|lluvia|precipitacion|pioggia"
    "|precipitazione|chuva|precipitacao)"
)
_MAXIMUM = "(?:annual|annuel(?:le)?|anual|annua|max|maxim[a-z]+|total){0,3}"

# Each role's patterns, the surest first. They match a heading's words run together, less fillers and the unit.
PATTERNS = {
    "station": (
        f"{_STATION}{_CODE}|{_CODE}{_STATION}|staid",
        f"(?:{_PLACE}|grdc|usgs|nrfa|climate|wsc){_CODE}|{_CODE}{_PLACE}",
        _STATION,
        "id",
        _CODE.replace("|n|", "|"),
    ),
    "name": (
        f"(?:{_STATION}|{_PLACE}){_NAME}|{_NAME}(?:{_STATION}|{_PLACE})|staname",
        _NAME,
    ),
    "date": (
        "(?:obs|observation|measurement|sample|peak|mess)?(?:dates?|datum|fecha|data|dt)"
        "(?:time|heure|zeit|uhrzeit|y?hora|e?ora)?"
        "(?:obs|elab|observation|mesure|peak|max|medicion|medicao|utc|tu|local|[dmyjat]{6,8}(?:hhmm(?:ss)?)?){0,3}",
        "timestamp|zeitstempel|zeitpunkt|horodatage|[dmyjat]{8}",
    ),
    "time": ("time|hour|hr|hh|hhmm|heure|zeit|uhrzeit|stunde|hora|ora",),
    "minute": ("minute|minuto|mi",),
    "year": (
        f"(?:water|hydro|hydrologic|hydrological|hydrologisches|hyd|abfluss|wasser){_YEAR}|wy"
        f"|{_YEAR}(?:h?[iy]drolog[a-z]+)",
        f"(?:calendar)?{_YEAR}s?|yy|aaaa",
    ),
    "month": ("month|mon|mo|mnth|mm|mois|monat|mes|mese",),
    "day": ("day|dd|dy|jour|jj|tag|dia|giorno|gg|daymonth",),
    "day_of_year": ("doy|dayyear|julianday|jday|yday",),
    "lon": (f"{_POINT}(?:lon|long|lng|longitude?|longitudine|lange|laenge|lae?ngengrad){_POINT}{_DEGREES}",),
    "lat": (f"{_POINT}(?:lat|latitude?|latitudine|breite|breitengrad){_POINT}{_DEGREES}",),
    "x": (f"{_GRID}(?:x|easting|east|e|rechtswert|ostwert|ost|este?|leste){_GRID}{_DEGREES}",),
    "y": (f"{_GRID}(?:y|northing|north|hochwert|nordwert|nord|norte){_GRID}{_DEGREES}",),
    "grid_reference": ("ngr|(?:os|national)?gridref(?:erence)?",),
    "point": (
        "wkt|geometry|geom|coordinates|coords|position|coordonnees|koordinaten|coordenadas|latlon|latlong|lonlat",
    ),
    "area": (
        f"{_CATCHMENT}(?:area|superficie|surface|flache|flaeche|grosse|groesse|size){_CATCHMENT}(?:va)?"
        "|einzugsgebiet|ezg|aeo|bassinversant|da|drain",
    ),
    "duration": ("(?:rain|storm)?(?:duration|dur|duree|dauer|dauerstufe|duracion|durata|duracao)",),
    "depth": (
        f"{_MAXIMUM}{RAIN}?(?:depth|hauteur|hohe|hoehe|altura|altezza|lamina|lame|amount|cumul)?{RAIN}?{_MAXIMUM}",
        f"{_MAXIMUM}{RAIN}?(?:intensity|intensite|intensitat|intensidade?|intensita)",
    ),
    "n_years": ("n|nyears|nyrs|numyears|recordlength|nobs|yearsrecord",),
    "l1": ("l1|lambda1", "mean|moyenne|mittel|media"),
    "l2": ("l2|lambda2",),
    "lcv": ("lcv|t2|tau2?", "t"),
    "lskew": ("lskew(?:ness)?|lca|lcs|t3|tau3",),
    "lkurt": ("lkurt?(?:osis)?|lck|t4|tau4",),
    "t5": ("t5|tau5",),
    "unit": ("units?|unite|einheit|unidade?|unita|unitmeasure",),
    "variable": ("param(?:eter|etre|etro)?(?:code|name)?|variable|variabile|variavel|grandeur(?:hydro)?",),
}

GERMAN_COMPOUNDS = {
    "hochwasser|(?:hoe?chst|scheitel|spitzen|maximal)(?:ab|durch)fluss": "peak flow",
    "niedrigwasser|(?:basis|minimal)abfluss": "low flow",
    "(?:ab|durch)fluss": "flow",
}

FLOW_WORDS = vocabulary(
    "q flow flows discharge discharges streamflow runoff debit debits abfluss durchfluss abflusse caudal caudales "
    "gasto portata portate deflusso vazao vazoes descarga qobs qmean qd qj qmj qjm qjo qmd mq gdf meanflow dailyflow "
    "riverflow"
)
PEAK_WORDS = vocabulary(
    "peak peaks max maximum maxima maximal maximale maximo massima massimo amax ams qmax qpeak qp hq qix flood "
    "floods crue pointe hochwasser jahresmaximum pico punta avenida crecida piena colmo cheia peakflow"
)
MEAN_WORDS = vocabulary("mean average avg moyen moyenne mittel mittlerer mittelwert tagesmittel medio media mq qmean")
LESSER_WORDS = vocabulary(  # A column that is not the observed flow, or not its mean.
    "min minimum minima minimo qmin nq low sim simulated qsim model modelled modeled forecast base baseflow median"
)
VALUE_WORDS = vocabulary("value values val valeur wert messwert valor valore result resultat mittelwert tagesmittel")
QUALIFIERS = (
    FILLERS
    | MEAN_WORDS
    | PEAK_WORDS
    | LESSER_WORDS
    | FLOW_WORDS
    | VALUE_WORDS
    | vocabulary(
        "daily day journalier journaliere taglich taglicher diario diaria giornaliera giornaliero annual annuel "
        "annuelle anual annua annuale jahrlicher obs observed observe measured gauged recorded instantaneous "
        "instantane instantaneo inst river stream water rate vol volume spec specific va total elab hourly data series"
    )
)
FLAG_WORDS = vocabulary(
    "flag flags code codes cd qc qa qcode quality qualite qualitat qualita calidad qualidade qualifier qualification "
    "status statut symbol symbole sym grade approval remark remarks comment comments note notes bemerkung "
    "commentaire method methode source uncertainty error validite unnamed index"
)
OTHER_QUANTITIES = vocabulary(
    "level levels stage height waterlevel gh ht h w niveau hauteur wasserstand pegelstand nivel altura cota livello "
    "altezza temp temperature temperatur temperatura tmin tmax tmean t p pet etp evap evaporation rain rainfall "
    "precip precipitation prcp pluie niederschlag lluvia precipitacion pioggia precipitazione chuva precipitacao "
    "snow swe velocity sediment turbidity conductivity elevation altitude"
)
MEASURES = vocabulary("m cm mm ft feet c degc f d gauge gage air masl eau d agua idrometrico idrometrica")
SUMMARY_WORDS = MEAN_WORDS | vocabulary(
    "total totals totale sum summe somme suma soma gesamt min max minimum maximum median count std stdev sd promedio"
)
BESIDE_DURATION = (
    QUALIFIERS
    | OTHER_QUANTITIES
    | vocabulary("x d r i rr am pmax mm cm in inch inches hr hour depth duration intensity duree dauer m3 s m3s cfs")
)
