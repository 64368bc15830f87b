import io

import ezdxf
import numpy as np

from irritree.formats.writing.dxf import Entity, text_of


def test_every_text_has_a_style_whose_font_has_its_characters():
    fonts = {"Año Ø63": "arial.ttf", "出水口 3": "simsun.ttc", "논 1": "malgun.ttf"}
    entities = [Entity("LABELS", np.zeros((1, 2)), text) for text in fonts]
    drawing = ezdxf.read(io.StringIO(text_of(entities, None)))
    assert not drawing.audit().has_errors
    assert fonts == {
        ezdxf.decode_dxf_unicode(text.dxf.text): drawing.styles.get(text.dxf.style).dxf.font
        for text in drawing.modelspace()
    }
