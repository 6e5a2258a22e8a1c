"""Reads a YAML file into plain data, remembering the line of every key."""

import os
import re
from collections.abc import Container
from pathlib import Path

import yaml

from streamcast.config.encoding import decoded
from streamcast.model.errors import ConfigError

_VARIABLE = re.compile(r"\$(\$?)\{(\w+)(?::-([^}]*))?\}")
_QUOTED_NAME = re.compile(r"(undefined (?:alias|tag handle)) .*")
_NULL = "tag:yaml.org,2002:null"
_MERGE = "tag:yaml.org,2002:merge"
_MAX_DEPTH = 16
# Text copied from a web page or a word processor has these where it seems to have spaces.
_FALSE_SPACE = "[\xa0\u2007\u202f]"
# Where YAML would have taken a real space for layout.
_MISPLACED = re.compile(rf"^{_FALSE_SPACE}|[:,]{_FALSE_SPACE}|{_FALSE_SPACE}(?:#|$)|^-{_FALSE_SPACE}")
_FALSE_SPACE_ADVICE = "a no-break space, which YAML does not take for a space; type it again"


def quoted(text: str) -> str:
    """One line of YAML that is read back as this very text."""
    literal = _VARIABLE.sub(lambda found: f"${found[0]}", text)
    return yaml.safe_dump(literal, default_style='"', allow_unicode=text.isprintable(), width=1 << 30).strip()


class Document:
    """Scalars stay text, so YAML never turns `off` into false or a password of 007 into 7.

    If `sections` are given, the others are not read, so their secrets need not be at hand.
    """

    def __init__(self, path: Path, sections: Container[str] | None = None) -> None:
        self.path, self._sections = path, sections
        self._lines: dict[str, int] = {}
        try:
            text = decoded(path.read_bytes(), path)
            root = yaml.compose(text, yaml.SafeLoader)
        except OSError as error:
            raise ConfigError(f"cannot read {path}: {error.strerror}") from None
        except yaml.MarkedYAMLError as error:
            # PyYAML's own text quotes the line, which may hold a password.
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            advice = "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
            if found := re.search(rf"(?m)^[^#\n]*{_FALSE_SPACE}", text):
                false_line = text.count("\n", 0, found.end()) + 1
                advice += f"; line {false_line} has {_FALSE_SPACE_ADVICE}"
            problem = _QUOTED_NAME.sub(r"\1; quote text that starts with '*' or '!'", str(error.problem))
            raise ConfigError(f"{path}, line {line}: not valid YAML: {problem}{advice}") from None
        except yaml.YAMLError:
            raise ConfigError(f"{path} holds control characters; save it as plain UTF-8 text") from None
        self.data = {} if root is None else self._plain(root, "", 0)

    def error(self, key: str, problem: str) -> ConfigError:
        """An error that points at the key's line, or at the nearest enclosing key that was written."""
        written = key
        while written and written not in self._lines:
            written = written[:-1]
        where = f"{self.path}, line {self._lines.get(written, 1)}"
        return ConfigError(f"{where}: {key}: {problem}" if key else f"{where}: {problem}")

    def _plain(self, node: yaml.Node, path: str, depth: int) -> object:
        self._lines.setdefault(path, node.start_mark.line + 1)
        if depth > _MAX_DEPTH:
            raise self.error(path, "nested too deeply")
        if isinstance(node, yaml.SequenceNode):
            return [self._plain(item, f"{path}[{i}]", depth + 1) for i, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, path, depth)
        if node.tag == _NULL:
            return None
        self._check_text(node, path)
        return _VARIABLE.sub(lambda found: self._expand(found, path), node.value)

    def _mapping(self, node: yaml.MappingNode, path: str, depth: int) -> dict[str, object]:
        merged: dict[str, object] = {}
        own: dict[str, object] = {}
        for key, value in node.value:
            if key.tag == _MERGE and isinstance(value, yaml.MappingNode):
                merged |= self._mapping(value, path, depth + 1)
                continue
            self._check_text(key, path)
            # In braces, YAML takes `password:secret` for one key, which a message would then quote.
            run_together = value.tag == _NULL and ":" in key.value
            name = str(key.value).partition(":")[0] if run_together else str(key.value)
            inner = f"{path}.{name}" if path else name
            self._lines[inner] = key.start_mark.line + 1
            if run_together:
                raise self.error(inner, "put a space after ':'")
            if name in own:
                raise self.error(inner, "given twice; keep one")
            if path or self._sections is None or name in self._sections:
                own[name] = self._plain(value, inner, depth + 1)
        return merged | own

    def _check_text(self, node: yaml.Node, path: str) -> None:
        """The text itself is never quoted, since it may hold a password."""
        if not isinstance(node, yaml.ScalarNode):
            return
        where = f"{self.path}, line {node.start_mark.line + 1}" + (f": {path}" if path else "")
        if "\ufffd" in node.value:
            raise ConfigError(f"{where}: is not UTF-8 text; save the file as UTF-8")
        if node.style is None and _MISPLACED.search(node.value):
            raise ConfigError(f"{where}: has {_FALSE_SPACE_ADVICE}, or quote the text if it is meant")

    def _expand(self, found: re.Match[str], path: str) -> str:
        escaped, name, fallback = found.groups()
        if escaped:
            return found[0][1:]
        if (value := os.environ.get(name, fallback)) is None:
            raise self.error(path, f"the environment variable {name} is not set")
        return value
