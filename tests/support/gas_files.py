"""Small gas analysers' exports of our own making."""

COSMED = """Nachname;Muster;Testdatum;28.03.2021;t;Af;VE;VO2;VCO2;VO2/Kg;RQ;RR;Leistung;HF
Vorname;Erika;Testzeit;14:05;s;1/min;L/min;mL/min;mL/min;mL/min/Kg;---;ms;Watt;bpm
Geschlecht;w;;;;;;;;;;;;
Alter;30;;;00:00:10;18,5;13,3;412,5;350;6,1;0,85;800;0;0
;;;;00:00:20;19,5;24,7;1317,25;-;19,2;0,87;700;100;110
;;;;00:00:30;22,5;30,1;1502;1400,5;22,0;0,93;600;125;121
Notiz;x;;;;;;;;;;;;
"""


def cortex_xml():
    def row(*cells, place=""):
        typed = (f'<Cell><Data ss:Type="String">{cell}</Data></Cell>' for cell in cells)
        return f"<Row>{place}{''.join(typed)}</Row>"

    label = '<Cell ss:MergeAcross="1"><Data ss:Type="String">Start Time</Data></Cell>'
    skipping = (
        '<Row ss:Index="60"><Cell ss:MergeAcross="1"><Data ss:Type="String">0:00:15,5</Data></Cell>'
        '<Cell><Data ss:Type="Number">1.25</Data></Cell>'
        '<Cell ss:Index="6"><Data ss:Type="Number">90</Data></Cell></Row>'
    )
    rows = [
        row("28.03.2021 09:30", place=label),
        row("Weight", "74,8kg"),
        row("t", "h:mm:ss", "0:07:00", "0:12:00"),
        row("V'O2", "L/min", "2,10", "3,90"),
        row("t", "Phase", "V'O2 (STPD)", "V'CO2", "W", "P"),
        row("h:mm:ss", "", "L/min", "L/min", "kcal", "W"),
        row("0:00:09", "Rest", "0.5", "-", "3", "0"),
        row("0:00:12", "Rest", "1.125", "1.125", "4", "50"),
        skipping,
    ]
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    sheet = f"<Worksheet><Table>{''.join(rows)}</Table></Worksheet>"
    return f'<Workbook xmlns="{space}" xmlns:ss="{space}">{sheet}</Workbook>'
