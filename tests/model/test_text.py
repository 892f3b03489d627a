import pytest

from nivogram.model.errors import InputError
from nivogram.model.text import decode, read_bytes


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le"]
)
def test_unicode_is_read_with_or_without_a_mark(encoding):
    text = "name: Blominmäki, Čačak, Уровень\n"
    assert decode(text.encode(encoding)) == text


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("Blominmäki", "cp1252"),
        ("Q (m³/h), T (°C)", "cp1252"),
        ("Réservoir de la Rivière, débit à l'arrêt", "cp1252"),
        ("Höhe Behälter Süd, Straße", "cp1252"),
        ("Depósito de Logroño", "cp1252"),
        ("Højdebeholder, måling", "cp1252"),
        ("Estação, pressão", "cp1252"),
        ("Rezervoar – očitavanja; Čas", "cp1250"),
        ("Przepływ, ciśnienie", "cp1250"),
        ("Vodojem Střešovice, průtok", "cp1250"),
        ("Depo çıkışı, basınç", "cp1254"),
        ("Время;Уровень воды", "cp1251"),
        ("Резервуар", "cp1251"),
        ("Στάθμη δεξαμενής, παροχή", "cp1253"),
        ("日時,配水池の水位,ポンプ", "cp932"),
        ("时间,水池水位,流量", "gb18030"),
        ("Höhe Behälter Süd", "cp850"),
    ],
)
def test_a_short_text_in_a_legacy_code_page_is_read(text, page):
    whole = f"format: 1\nname: {text}\nstep: 1 h\n"
    assert decode(whole.encode(page)) == whole


def test_utf8_that_is_cut_inside_a_letter_is_still_utf8():
    assert decode("Čačak, Niš".encode()[:-1]).startswith("Čačak, Ni")


def test_a_file_past_its_limit_is_refused(tmp_path):
    (tmp_path / "é").write_bytes(b"x" * (2**20 + 1))
    assert len(read_bytes(tmp_path / "é", 2**21)) == 2**20 + 1
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_bytes(tmp_path / "é", 2**20)
