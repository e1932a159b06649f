import gzip
from pathlib import Path

import pytest

from support.captures import check_capture

_CAPTURES = sorted((Path(__file__).parent / "captures").glob("*.jsonl*"))


@pytest.mark.timeout(1800)
@pytest.mark.parametrize("path", _CAPTURES, ids=lambda path: path.name)
def test_a_stored_capture_decodes_as_it_did(path, host, tmp_path):
    if path.suffix == ".gz":
        packed, path = path, tmp_path / path.stem
        path.write_bytes(gzip.decompress(packed.read_bytes()))
    check_capture(path, host)
