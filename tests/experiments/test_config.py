import pytest
from runs import CONFIG

import optload as ol


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_configs_saved_by_windows_editors(encoding, write, tmp_path, no_report):
    config = write(("# Größe\n" + CONFIG).replace("\n", "\r\n").encode(encoding))
    assert len(ol.run(config, tmp_path / "out")) == 12


def test_a_label_in_an_unknown_code_page_is_not_guessed(write, tmp_path):
    with pytest.raises(ol.InputError, match=r"code page.*UTF-8"):
        ol.run(write(CONFIG.replace("kkt-bisection", "Größe").encode("cp1252")), tmp_path)
