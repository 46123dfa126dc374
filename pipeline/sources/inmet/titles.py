"""Patterns for the titles of INMET's columns, in its files, its API and the Base dos Dados.

Each matches the start of a title after `pipeline.text.fold`. A dot stands where INMET writes an accent, since files
arrive with it replaced or lost.
"""

HOURLY_TITLES = {
    "rain": "precipita|chuva",
    "temperature": "temp.*bulbo(seco|hora)|temp?ins|temphora|temperaturadoarc?$",
    "tmax": "temp(eratura)?m.{0,2}x|temmax",
    "tmin": "temp(eratura)?m.{0,2}n|temmin",
    # Never the pressure reduced to sea level, which some files have beside it.
    "pressure": "press(.*veldaesta|est|.{0,2}o(ins|hpa$|atm(hora|estacao|osf.{0,2}rica(hpa|mb)?$)))|preins",
    "pressure_max": "press.*max|premax",
    "pressure_min": "press.*min|premin",
    "rh": "umidaderel(ativadoar|hora|ativa$)|um[id]ins|umidhora|umi$",
    "rh_max": "um[id].*max",
    "rh_min": "um[id].*min",
    "dewpoint": "temperatura(dopontodeorvalho|orvalhohora)|pto(orvalho)?ins",
    "dewpoint_max": ".*orvalhomax|ptomax",
    "dewpoint_min": ".*orvalhomin|ptomin",
    "wind": "ventovelocidade|velvento(?!med$)|vent?vel|velocidadevento$",
    "gust": "ventorajada|rajvento|venraj",
    "wind_direction": "ventodire(?!.*codigo)|dirvento|vendir",
    "radiation": "radia|radglo",
}

# INMET publishes no daily extremes of pressure.
DAILY_TITLES = {
    "rain": "precipita|chuva(diaria)?(mm)?$",
    "tmax": "temperaturam.{0,2}xima|temp?max(ima|diaria.?)?$",
    "tmin": "temperaturam.{0,2}nima|temp?min(ima|diaria.?)?$",
    "tmean": "temperaturam.{0,2}dia|tempcompmed|temp?med$",
    "pressure_mean": "press.*ricam.{0,2}dia",
    "rh_min": "umidade.*m.{0,2}nima|umi?dmin$",
    "rh_mean": "umidade.*(ar|relativa)m.{0,2}dia|umi?dmed$",
    "dewpoint_mean": ".*orvalhom.{0,2}dia",
    "wind_mean": "(ventovelocidade|velocidade(do)?vento)m.{0,2}dia|velventomed$",
    "gust": "ventorajada",
}
