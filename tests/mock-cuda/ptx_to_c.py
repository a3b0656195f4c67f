"""Translates the PTX that ILGPU writes for a kernel, on standard input, into C that runs its threads one by one.

Every register is 64 bits, and each instruction reads and writes them as its own type.
Parameters are laid out by PTX's rules, so a launcher that packs them otherwise gives wrong results.
"""

import re
import sys

PRELUDE = """
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
static inline float real(uint32_t u) { return (union { uint32_t u; float f; }){.u = u}.f; }
static inline uint32_t bits(float f) { return (union { uint32_t u; float f; }){.f = f}.u; }
static inline int saturated(float x) { return x != x ? 0 : x >= 0x1p31f ? INT32_MAX : x <= -0x1p31f ? INT32_MIN : x; }
"""

# Backwards, so that a kernel that counts on the order of its threads fails.
LAUNCHER = """
void run(char *parameters, int blocks, int threads) {
  for (int block = blocks - 1; block >= 0; block--)
    for (int thread = threads - 1; thread >= 0; thread--)
      one(parameters, block, threads, thread);
}
"""

FORMULAS = {
    "mov": "{0}",
    "cvta": "{0}",
    "add": "{0} + {1}",
    "sub": "{0} - {1}",
    "mul": "{0} * {1}",
    "mad": "{0} * {1} + {2}",
    "fma": "fmaf({0}, {1}, {2})",
    "div": "{0} / {1}",
    "rem": "{0} % {1}",
    "and": "{0} & {1}",
    "or": "{0} | {1}",
    "xor": "{0} ^ {1}",
    "not": "~{0}",
    "shl": "{0} << {1}",
    "shr": "{0} >> {1}",
    "neg": "-{0}",
    "abs": "{0} <= 0 ? 0 - {0} : {0}",
    "min": "{0} < {1} || {1} != {1} ? {0} : {1}",
    "max": "{0} > {1} || {1} != {1} ? {0} : {1}",
    "sqrt": "sqrtf({0})",
    "rcp": "1 / {0}",
    "selp": "{2} ? {0} : {1}",
}
COMPARISONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
UNSIGNED = {"lo": "lt", "ls": "le", "hi": "gt", "hs": "ge"}
ROUNDINGS = {"rzi": "truncf", "rmi": "floorf"}


def c_type(kind: str) -> str:
    special = {"f32": "float", "pred": "uint8_t"}
    return special.get(kind) or f"{'int' if kind[0] == 's' else 'uint'}{kind[1:]}_t"


def read(operand: str, kind: str) -> str:
    value = re.sub(r"^%|\.x$", "", re.sub("^0[fF]", "0x", operand))
    return f"real({value})" if kind == "f32" else f"(({c_type(kind)})({value}))"


def write(register: str, value: str, kind: str) -> str:
    stored = {"f32": f"bits({value})", "pred": f"({value}) & 1"}
    return f"{register[1:]} = {stored.get(kind, f'({c_type(kind)})({value})')};"


def access(words: list[str], operands: list[str], parameters: dict[str, int]) -> str:
    is_load, kind = words[0] == "ld", words[-1]
    values, place = operands if is_load else operands[::-1]
    base, _, offset = place.strip("[]").replace(" ", "").partition("+")
    start = f"parameters + {parameters[base]}" if base in parameters else f"(char *){base[1:]}"
    pointer = f"(({c_type(kind)} *)({start} + {offset or 0}))"
    registers = [name.strip() for name in values.strip("{}").split(",")]
    code = "" if base in parameters else f"if ((uint64_t){pointer} % ({len(registers)} * sizeof *{pointer})) abort();"
    for i, name in enumerate(registers):
        code += write(name, f"{pointer}[{i}]", kind) if is_load else f"{pointer}[{i}] = {read(name, kind)};"
    return code


def convert(words: list[str], target: str, source: str) -> str:
    value = read(source, words[-1])
    if words[-1] == "f32":
        value = f"{ROUNDINGS[words[1]]}({value})"
        value = {"f32": value, "s32": f"saturated({value})"}[words[-2]]
    return write(target, value, words[-2])


def compare(test: str, a: str, b: str) -> str:
    """A test that ends in u also holds where a value is NaN; any other then fails."""
    plain = f"{a} {COMPARISONS[UNSIGNED.get(test, test[:2])]} {b}"
    return f"{a} != {a} || {b} != {b} ? {int(test.endswith('u'))} : {plain}"


def instruction(text: str, parameters: dict[str, int]) -> str:
    name, _, rest = text.partition(" ")
    if name.startswith("@"):
        return f"if ({name[1:].replace('%', '')}) {{ {instruction(rest, parameters)} }}"
    words, operands = name.split("."), re.findall(r"\{[^}]*\}|\[[^]]*\]|[^,\s]+", rest)
    operation, kind = words[0], words[-1]
    if operation == "ret":
        return "return;"
    if operation == "bra":
        return f"goto {operands[0]};"
    if operation in ("ld", "st"):
        return access(words, operands, parameters)
    if operation == "cvt":
        return convert(words, *operands)
    values = [read(operand, kind) for operand in operands[1:]]
    if operation == "setp":
        return write(operands[0], compare(words[1], *values), "pred")
    if operation == "selp":
        values[2] = read(operands[3], "pred")
    if "wide" in words:
        kind = f"{kind[0]}64"
        values = [f"({c_type(kind)}){values[0]}", values[1], *(read(operand, kind) for operand in operands[3:])]
    if operation not in FORMULAS or "hi" in words:
        sys.exit(f"unknown PTX: {text}")
    return write(operands[0], FORMULAS[operation].format(*values), kind)


def layout(declarations: str) -> tuple[dict[str, int], int]:
    """Each parameter's offset, and the bytes of all."""
    offsets, end = {}, 0
    for alignment, width, name, count in re.findall(r"(?:\.align (\d+) )?\.[bsuf](\d+) (\w+)(?:\[(\d+)\])?", declarations):
        size = int(width) // 8
        offsets[name] = end + -end % int(alignment or size)
        end = offsets[name] + size * int(count or 1)
    return offsets, end


def translate(ptx: str) -> str:
    text = " ".join(re.sub("//.*", "", ptx).split())
    [(declarations, body)] = re.findall(r"\.entry \w+ ?\((.*?)\)[^{]*\{(.*)\}", text)
    parameters, size = layout(declarations)
    statements = [part.strip() for part in re.sub(r"(\w+):", r"\1:;", body).split(";")]
    statements = [part for part in statements if part and not part.startswith(".reg")]
    registers = sorted(set(re.findall(r"%([a-z]+\d+)", " ".join(statements))))
    lines = [f"{part};" if part.endswith(":") else instruction(part, parameters) for part in statements]
    return "\n".join(
        [
            PRELUDE,
            f"int parameter_bytes = {size};",
            "static inline void one(char *parameters, int ctaid, int ntid, int tid) {",
            f"uint64_t {', '.join(registers)};",
            *lines,
            "}",
            LAUNCHER,
        ]
    )


if __name__ == "__main__":
    print(translate(sys.stdin.read()))
