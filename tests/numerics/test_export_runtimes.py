"""The hand-written helpers are programs in their own right, and can be taken one at a time."""

import re
import runpy
import subprocess

import pytest

from conecheck.numerics.export import runtime
from conecheck.numerics.export.r import STATS
from conecheck.numerics.export.targets import LANGUAGES


def test_the_c_helpers_compile_without_a_warning(tool, tmp_path):
    statics = [name for name, text in runtime.helpers("c").items() if "static " in text]
    uses = " ".join(f"(void) {name};" for name in statics)
    user = tmp_path / "user.c"
    includes = "".join(f'#include "{path.name}"\n' for path in runtime.files("c"))
    user.write_text(f"{includes}void use_all(void) {{ {uses} }}\n")
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-I", runtime.HERE]
    subprocess.run([tool("gcc"), *flags, "-c", user, "-o", tmp_path / "user.o"], check=True)


def test_the_r_helpers_define_the_names_that_mark_them(tool):
    script = "invisible(lapply(commandArgs(TRUE), source)); cat(ls())"
    defined = subprocess.check_output(
        [tool("Rscript"), "-e", script, *runtime.files("r")], text=True
    )
    assert set(defined.split()) == set(runtime.helpers("r"))


def test_the_r_helpers_need_only_base_r_and_what_a_file_imports(tool):
    script = (
        "invisible(lapply(commandArgs(TRUE), source));"
        "words <- unlist(lapply(commandArgs(TRUE), function(file) with("
        "getParseData(parse(file, keep.source = TRUE)), text[token == 'SYMBOL_FUNCTION_CALL'])));"
        "cat(setdiff(intersect(words, unlist(lapply(search()[-1], ls))), c(ls(), ls(baseenv()))))"
    )
    found = subprocess.check_output([tool("Rscript"), "-e", script, *runtime.files("r")], text=True)
    assert set(found.split()) == set(STATS)


@pytest.mark.parametrize("target", ["numpy", "mpmath"])
def test_the_python_helpers_define_the_names_that_mark_them(target):
    """Anything else that they import, an exported file must know how to import too."""
    names = [name for path in runtime.files(target) for name in runpy.run_path(str(path))]
    defined = {name for name in names if not name.startswith("__")}
    assert defined == {*runtime.helpers(target), *LANGUAGES[target].imports}


@pytest.mark.parametrize("target", LANGUAGES)
def test_a_helper_calls_none_that_comes_after_it(target):
    later = set(runtime.helpers(target))
    for name, text in runtime.helpers(target).items():
        later.remove(name)
        called = re.findall(r"(?<![\w.])(\w+)\(", runtime.COMMENT.sub("", text))
        assert not later.intersection(called), name
