import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cosim.errors import InputError
from cosim.fmi import inspect_fmu, read_fmu
from cosim.master import FmuSettings
from cosim.toolchain import c_compiler
from tests.fmi.foreign import configured, contents, gain, pack, run

XML = "modelDescription.xml"


@pytest.fixture
def changed(tmp_path):
    """Makes a copy of a good FMU with files added, replaced or, for None, removed."""

    def change(files, original=None):
        merged = contents(original or gain()) | files
        return pack(
            tmp_path / "changed.fmu", {name: data for name, data in merged.items() if data is not None}
        )

    return change


def edited(old, new):
    return {XML: contents(gain())[XML].decode().replace(old, new)}


def test_files_that_are_no_fmu(tmp_path):
    (text := tmp_path / "text.fmu").write_text("model A end A;")
    (cut := tmp_path / "cut.fmu").write_bytes(gain().read_bytes()[:3000])
    cases = {text: "no ZIP", cut: "cut off", tmp_path: "not a file", tmp_path / "none.fmu": "No such file"}
    for path, message in cases.items():
        with pytest.raises(InputError, match=message):
            read_fmu(path)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (lambda: {XML: None}, "no modelDescription.xml"),
        (lambda: {XML: "<fmiModelDescription"}, "Cannot read modelDescription.xml"),
        (lambda: {"../escaped": "x"}, "outside its own folder"),
        (lambda: {"resources\\..\\..\\escaped": "x"}, "outside its own folder"),
        (lambda: {"/escaped": "x"}, "outside its own folder"),
        (lambda: {"resources/zeros": bytes(60_000_000)}, "would unpack to 60 MB"),
        (lambda: edited('"2.0"', '"1.0"'), "FMI version 1.0"),
        (lambda: edited('modelIdentifier="model"', 'modelIdentifier="../x"'), "no valid modelIdentifier"),
        (lambda: edited('index="2"', 'index="99"'), "cannot be used"),
    ],
)
def test_bad_archives(changed, files, message):
    with pytest.raises(InputError, match=message):
        read_fmu(changed(files()))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", [XML, "sources/buildDescription.xml"])
def test_xml_entities_are_refused(changed, name, encoding):
    text = '<!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]><a fmiVersion="2.0" d="&c;"/>'
    with pytest.raises(InputError, match="entities are refused"):
        read_fmu(changed({name: text.encode(encoding)}))


def test_a_symbolic_link_is_refused(changed):
    link = zipfile.ZipInfo("resources/link")
    link.external_attr = 0o120777 << 16
    with pytest.raises(InputError, match="symbolic link"):
        read_fmu(changed({link: "data"}))


def test_a_huge_array_is_refused(changed):
    xml = contents(gain(3))[XML].replace(b"></Float64>", b'><Dimension start="100000000000"/></Float64>')
    with pytest.raises(InputError, match="more than 1000000"):
        read_fmu(changed({XML: xml}))


@given(position=st.floats(0, 0.999), byte=st.integers(0, 255))
def test_a_damaged_byte_is_harmless_or_refused(tmp_path_factory, position, byte):
    data = bytearray(gain(binary=False).read_bytes())
    data[int(position * len(data))] = byte
    (path := tmp_path_factory.mktemp("damaged") / "a.fmu").write_bytes(data)
    try:
        assert list(read_fmu(path).variables) == ["u", "y", "k", "b"]
    except InputError as error:
        assert str(path) in str(error)


@pytest.mark.parametrize("fmi", [2, 3])
def test_an_fmu_with_only_sources_is_built(fmi):
    assert run({"a": configured(gain(fmi, binary=False), b=5)})["a.y"][0] == 5


def test_sources_that_do_not_compile_or_lie_outside(changed):
    sources_only = gain(binary=False)
    with pytest.raises(InputError, match=r"(?s)could not be built.*error"):
        run({"a": changed({"sources/model.h": "nonsense"}, sources_only)})
    with pytest.raises(InputError, match="outside its own folder"):
        run({"a": changed(edited("harness.c", "../../x.c"), sources_only)})


def test_an_fmu_for_another_platform_names_it(changed):
    files = edited('<File name="harness.c"/>', "") | {"binaries/win32/model.dll": "MZ"}
    with pytest.raises(InputError, match=r"no binary for .*only for win32"):
        run({"a": changed(files, gain(binary=False))})


@pytest.mark.skipif(sys.platform != "linux", reason="uses the GNU linker's options")
@pytest.mark.parametrize("isolate", [False, True])
def test_a_missing_shared_library_is_named_and_the_working_directory_stays(tmp_path, isolate):
    (tmp_path / "empty.c").write_text("int unused;")
    subprocess.run([*c_compiler(), "-shared", "empty.c", "-o", "libvendor.so"], cwd=tmp_path, check=True)
    fmu = gain(link=(f"-L{tmp_path}", "-Wl,--no-as-needed", "-lvendor"))
    before = Path.cwd()
    with pytest.raises(InputError, match=r"libvendor\.so: cannot open"):
        run({"a": FmuSettings(file=fmu, isolate=isolate)})
    assert Path.cwd() == before


def test_a_missing_interface_is_refused(changed):
    fmu = changed(edited("ModelExchange", "Ignored"))
    with pytest.raises(InputError, match="no model-exchange interface"):
        run({"a": FmuSettings(file=fmu, interface="model-exchange")})


def test_inspection_is_json_and_needs_no_binary():
    facts = json.loads(json.dumps(inspect_fmu(gain(3, binary=False)), allow_nan=False))
    assert (facts["fmi_version"], facts["platforms"], facts["has_sources"]) == ("3.0", [], True)
    assert list(facts["interfaces"]) == ["co-simulation", "model-exchange"]
    assert (facts["variables"]["k"]["causality"], facts["variables"]["k"]["start"]) == ("parameter", 1)
