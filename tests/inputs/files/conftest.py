import pyarrow as pa
import pytest

from lossbook.inputs.files.account import account
from lossbook.inputs.files.options import Conventions, Options, TriangleLayout
from lossbook.inputs.files.reader import Reader
from lossbook.inputs.model import INPUTS


@pytest.fixture
def read(tmp_path):
    """Read text, bytes or a path as an input, giving lists by field. `read.said` is the last account."""

    def read(content, name="claims", layout=None, **options):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / "export"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        conventions = {key: options.pop(key) for key in vars(Conventions()) if key in options}
        chosen = Options(Conventions(**conventions), triangle=TriangleLayout(**layout or {}), **options)
        reader = Reader(path, INPUTS[name] if isinstance(name, str) else name, chosen)
        columns = pa.concat_tables(reader.blocks()).to_pydict()
        read.said = "\n".join(account(reader))
        return columns

    return read
