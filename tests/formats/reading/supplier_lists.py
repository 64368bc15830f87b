"""These made-up price lists follow several countries' habits. Each comes with its pipes.

A pipe is its diameter and its bore in mm, its class in bar, and its price per metre. The cells are
written as `tests.workbooks.cells` takes them.
"""

FOOT, PSI, KG = 0.3048, 0.0689476, 0.980665

LISTS = {
    "South Africa: one price column for each class, with a two-row header": (
        """
Karoo Pipe & Valve Supplies | | | | | |
uPVC pressure pipe to SANS 966-1 | < | < | < | < | < | <
 |
Size (mm) | Class 6 | < | Class 9 | < | Class 12 | <
^ | Wall | Price | Wall | Price | Wall | Price
63 | 1.9 | R 180.00 | 2.7 | R 252.00 | 3.6 | POA
110 | 2.6 | R 420.00 | - | - | 5.1 | R 1 020.00
 |
All prices are per 6 m length and exclude VAT. | | |
Class 16 is available on request. | |
""",
        [(63, 59.2, 6, 30), (63, 57.6, 9, 42), (110, 104.8, 6, 70), (110, 99.8, 12, 170)],
    ),
    "South Africa: sections, and prices with and without tax": (
        """
Code | Description | Size | ID | Price incl. VAT | Price excl. VAT | Unit
uPVC Class 4 | < | < | < | < | < | <
P4-090 | Pipe, rubber ring | 90mm | 86.4 | 276 | 240 | 6m
uPVC Class 9 | < | < | < | < | < | <
P9-090 | Pipe, rubber ring | 90mm | 82.2 | 552 | 480 | 6m
B9-090 | Bend 90° | 90mm | | 115 | 100 | each
HDPE Class 10 | < | < | < | < | < | <
H10-050 | Pipe, 100 m coil | 50mm | 44 | 34.5 | 30 | m
Sewer pipe | < | < | < | < | < | <
S-110 | Twin wall | 110mm | 104 | 115 | 100 | 6m
""",
        [(50, 44, 10, 30), (90, 86.4, 4, 40), (90, 82.2, 9, 80)],
    ),
    "India: kg/cm², and thousands with a comma": (
        """
Deccan Polymers - Agri PVC pipes - MRP w.e.f. 01.04.2026 |
Sr. No. | Size (mm) | Rate per 6 Mtr (Rs.) | |
 | | 4 kg/cm² | 6 kg/cm² | 10 kg/cm²
1 | 63 | 360 | 540 | 840
2 | 110 | 960 | 1,440 | --
GST 18% extra | |
""",
        [
            *[(63, 63, kg * KG, price) for kg, price in [(4, 60), (6, 90), (10, 140)]],
            *[(110, 110, kg * KG, price) for kg, price in [(4, 160), (6, 240)]],
        ],
    ),
    "India: the classes of IS 4985": (
        """
uPVC pipes as per IS 4985:2021 |
O.D. (mm) | Class | Wall Thickness (mm) | < | Rate/Mtr
^ | ^ | Max | Min | ^
90 | 2 | 2.6 | 2.1 | ₹ 118/-
^ | 3 | 3.7 | 3.1 | ₹ 170/-
""",
        [(90, 85.8, 4, 118), (90, 83.8, 6, 170)],
    ),
    "India: a pressure beside the class": (
        """
Size | Class | Working Pressure (Kg) | Wall thk | HSN code | Rate per meter
90 MM | II | 4 | 2.1-2.6 | 3917 | 118
90 MM | III | 6 | 3.1-3.7 | 3917 | 170
""",
        [(90, 85.8, 4 * KG, 118), (90, 83.8, 6 * KG, 170)],
    ),
    "India: classes as numbers under a label": (
        """
Size | Working pressure (kg/cm2) | <
^ | 4 | 6
63 | 60 | 90
75 | 80 | 0
Rates are per metre |
""",
        [(63, 63, 4 * KG, 60), (63, 63, 6 * KG, 90), (75, 75, 4 * KG, 80)],
    ),
    "Australia: a nominal size with its outside diameter": (
        """
Product ID | DN | Mean OD | Wall | Class | Length | Price ex GST | Price inc GST
10041 | 100 | 114.3 | 4.5 | PN9 | 6m | $96.00 | $105.60
10042 | 100 | 114.3 | 5.9 | PN12 | 6m | $126.00 | $138.60
""",
        [(100, 105.3, 9, 16), (100, 102.5, 12, 21)],
    ),
    "Australia: nothing but descriptions": (
        """
Item No | Description | UOM | Sell Price
A1 | Poly pipe PE100 63mm x 100m PN12.5 SDR13.6 | Coil | 650.00
A2 | Poly pipe PE100 90mm x 50m SDR17 | Roll | 500.00
A3 | PE compression tee 63mm PN16 | EA | 31.00
A4 | Impact sprinkler 20mm | EA | 18.00
A5 | Solvent cement 500ml | EA | 12.00
A6 | Stormwater pipe 90mm x 6m | Length | 24.00
A7 | Layflat hose 100mm | m | 4.00
""",
        [(63, 53.74, 12.5, 6.5), (90, 79.41, 10, 10)],
    ),
    "US: nominal inches, and prices per 100 ft": (
        """
PVC IPS gasketed pipe | | |
Size | Class 160 | Class 200 | Class 315
1-1/2" | $60.96 | $91.44 | Call
4" | $304.80 | $1,219.20 | N/A
List prices per 100 ft |
""",
        [
            (48.3, 44.58, 160 * PSI, 2),
            (48.3, 43.7, 200 * PSI, 3),
            (114.3, 105.51, 160 * PSI, 10),
            (114.3, 103.41, 200 * PSI, 40),
        ],
    ),
    "US: dimensions in inches with no unit": (
        """
Part # | Nom. Size | O.D. | Min. Wall | PSI | Wt/Ft | Price/Ft
K2 | 2 | 2.375 | 0.113 | 200 | 0.54 | 1.20
K6 | 6 | 6.625 | 0.316 | 200 | 4.18 | 9.00
""",
        [(60.325, 54.58, 200 * PSI, 1.2 / FOOT), (168.275, 152.22, 200 * PSI, 9 / FOOT)],
    ),
    "US: PIP, by the joint": (
        """
PVC PIP irrigation pipe |
Size (in) | SDR | Length (ft) | Price each
8 | 51 | 20 | 121.92
""",
        [(207.3, 199.17, 80 * PSI, 20)],
    ),
    "Spain: blocks side by side": (
        """
Tarifa 2026 - Tubería de PVC junta elástica | | | | | | | |
PN 6 | < | < | < | | PN 10 | < | < | <
Código | Ø ext. | Espesor | €/ml | | Código | Ø ext. | Espesor | €/ml
T1 | 63 | 2,0 | 2,10 | | T3 | 63 | 3,0 | 3,15
T2 | 110 | 2,7 | 4,90 | | T4 | 110 | 4,2 | Consultar
 | | | | | T5 | 160 | 6,2 | 15,40
PN 16 | < | < | <
Código | Ø ext. | Espesor | €/ml
T6 | 63 | 4,7 | 4,70
Precios sin IVA |
""",
        [
            (63, 59, 6, 2.1),
            (63, 57, 10, 3.15),
            (63, 53.6, 16, 4.7),
            (110, 104.6, 6, 4.9),
            (160, 147.6, 10, 15.4),
        ],
    ),
    "Spain: rows that label the classes": (
        """
Polietileno PE 100 | | | |
SDR | 17 | < | 11 | <
PN | 10 | < | 16 | <
Diámetro (mm) | e (mm) | P.V.P. €/m | e (mm) | P.V.P. €/m
63 | 3,8 | 3,60 | 5,8 | 5,25
""",
        [(63, 55.4, 10, 3.6), (63, 51.4, 16, 5.25)],
    ),
    "Peru: a class in the description, and a price for each pipe": (
        """
Ítem | Descripción | Und | P. Unit. S/
1 | TUBO PVC UF 110 MM C-7.5 X 6 M | und | 90.00
2 | TUBO PVC UF 160 MM CLASE 10 X 6 M | und | 240.00
3 | CODO PVC UF 110 MM X 90° | und | 35.00
4 | TUBO PVC ALCANTARILLADO 160 MM X 6 M | und | 99.00
""",
        [(110, 110, 7.5, 15), (160, 160, 10, 40)],
    ),
    "Colombia: inches, RDE, and thousands with a point": (
        """
Diámetro (pulg) | RDE | Presión de trabajo (psi) | Diámetro interior (mm) | Precio por tubo de 6 m
2 | 21 | 200 | 54,58 | $ 96.000
3 | 32,5 | 125 | 83,42 | $ 150.000
""",
        [(50.8, 54.58, 200 * PSI, 16_000), (76.2, 83.42, 125 * PSI, 25_000)],
    ),
    "China: merged classes in MPa": (
        """
PE100给水管价格表 | < | < | < | <
序号 | 公称压力(MPa) | 规格 | 单位 | 含税单价(元)
1 | 0.6 | De110×4.2 | 米 | 28.5
2 | ^ | φ160*6.2 | ^ | 61
3 | 1.0 | dn110×6.6 | ^ | 43
4 | ^ | dn160×9.5 | ^ | 面议
备注：以上价格不含运费 | < | < | < | <
""",
        [(110, 101.6, 6, 28.5), (110, 96.8, 10, 43), (160, 147.6, 6, 61)],
    ),
    "China: PN in MPa over groups of columns": (
        """
公称外径dn | PN0.8 | | PN1.25 |
 | 壁厚mm | 元/米 | 壁厚mm | 元/米
90 | 4.3 | 22 | 6.7 | 33
""",
        [(90, 81.4, 8, 22), (90, 76.6, 12.5, 33)],
    ),
    "China: a price for each pipe": (
        """
产品名称 | 规格型号 | 压力等级 | 长度(米) | 单价(元/根)
PVC-U给水管 | 110*2.7 | 0.63MPa | 4 | 72
PVC-U排水管 | 110*3.2 | | 4 | 60
90°弯头 | 110 | 1.0MPa | | 15
""",
        [(110, 104.6, 6.3, 18)],
    ),
    "Britain: classes by letter, and a code headed ID": (
        """
ID | Size | Class | Wall | List price (£/m) | Net price (£/m)
1 | 90 | C | 3.5 | 10 | 6
2 | 90 | E | 5.7 | 15 | 9
""",
        [(90, 83, 9, 6), (90, 78.6, 15, 9)],
    ),
    "pipes and fittings on one sheet": (
        """
HDPE pipes and fittings |
OD | SDR | PN | Price per 100 m coil | Price per m
50 | 17 | 10 | 280 |
63 | 17 | 10 | 400 | 4.5
 |
Elbows |
Size | PN | Price
50 | 16 | 3
Compression fittings |
Size | PN | Tee | Coupling
50 | 16 | 2 | 1
""",
        [(50, 44.12, 10, 2.8), (63, 55.59, 10, 4.5)],
    ),
    "a class that is named once for its rows": (
        """
Class | Size | Bore | Rate/m
PN 6 | 50 | 46 | 1
 | 63 | 59 | 2
 | 75 | 70 | 3
PN 10 | 50 | 45 | 2
 | 63 | 57 | 3
""",
        [(50, 46, 6, 1), (50, 45, 10, 2), (63, 59, 6, 2), (63, 57, 10, 3), (75, 70, 6, 3)],
    ),
}
