import json
from decimal import Decimal
from types import SimpleNamespace

import pytest

from and_or.cli import main
from and_or.translators import save
from samples import bike, diamond, tea


@pytest.fixture
def andor(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, graph in {"tea": tea(), "bike": bike(), "diamond": diamond()}.items():
        save(graph, f"{name}.yaml")

    def call(line):
        with pytest.raises(SystemExit) as end:
            main(line.split())
        out, err = capsys.readouterr()
        data = json.loads(out, parse_float=Decimal) if "--json" in line else None
        return SimpleNamespace(code=end.value.code, out=out, err=err, data=data)

    return call
