"""Has the C compiler compare the binding with chol2.h."""

import ctypes
import re
import subprocess
from pathlib import Path

from diffchol import _abi

HEADER = Path(__file__).parents[2] / "cmd" / "libchol2" / "chol2.h"
C_TYPES = {ctypes.c_int64: "int64_t", ctypes.c_uint64: "uint64_t", ctypes.c_double: "double"}


def struct_claims(struct: type[_abi.Struct]) -> list[str]:
    words = re.sub(r"(?<=.)(?=[A-Z][a-z])", "_", struct.__name__).lower()
    name = "chol2_" + words.removesuffix("_details")
    claims = [f"sizeof({name}) == {ctypes.sizeof(struct)}"]
    for field, kind in vars(struct)["_fields_"]:
        member = f"(({name} *)0)->{field}"
        claims.append(f"offsetof({name}, {field}) == {getattr(struct, field).offset}")
        claims.append(f"_Generic({member}, {C_TYPES[kind]}: 1)" if kind in C_TYPES else f"sizeof(1 ? {member} : NULL)")
    return claims


def test_structs_and_constants() -> None:
    claims = [claim for struct in _abi.Struct.__subclasses__() for claim in struct_claims(struct)]
    claims += [f"CHOL2_{name} == {value}" for name, value in vars(_abi).items() if isinstance(value, int)]
    for prefix, table in [("", "TRIANGLES"), ("ORDER_", "ORDERINGS"), ("PIVOT_", "PIVOTINGS"),
                          ("SPLIT_", "SPLIT_METHODS"), ("MINIMIZE_", "MINIMIZE"), ("QP_", "STATUSES")]:
        claims += [f"CHOL2_{prefix}{name.upper()} == {code}" for name, code in getattr(_abi, table).items()]
    source = f'#include <stddef.h>\n#include "{HEADER}"\n' + "".join(f'_Static_assert({c}, "{c}");\n' for c in claims)
    done = subprocess.run(["cc", "-std=c11", "-Werror", "-fsyntax-only", "-xc", "-"], input=source, text=True,
                          capture_output=True)
    assert done.returncode == 0 and len(claims) > 200, done.stderr
