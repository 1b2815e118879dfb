"""Portable SQL as one engine's, by sqlglot, in lines that fit."""

from sqlglot import Dialect as Grammar
from sqlglot import TokenType, exp

from ...codegen.lines import broken
from ...errors import LowbiasError
from ...language.options import brief
from .dialects import Dialect

PORTABLE = "postgres"

_WIDTH = 84  # of an item, which is indented
_BREAKS = {
    TokenType.WHEN: -1,
    TokenType.THEN: 0,
    TokenType.ELSE: 0,
    TokenType.AND: 1,
    TokenType.OR: 1,
    TokenType.PLUS: 2,
    TokenType.DASH: 2,
    TokenType.STAR: 3,
    TokenType.SLASH: 3,
    TokenType.DPIPE: 4,
    TokenType.IN: 4,
    TokenType.TILDE: 4,
    TokenType.RLIKE: 4,
}
_NESTING = {TokenType.L_PAREN: 1, TokenType.R_PAREN: -1}
_NESTING |= {TokenType.CASE: 1, TokenType.END: -1}


class Writer:
    """Quotes users' text for portable SQL, and translates that."""

    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self._portable = Grammar.get_or_raise(PORTABLE)
        self._own = Grammar.get_or_raise(dialect.name)

    def name(self, name: str) -> str:
        """Return a name in quotes."""
        return exp.to_identifier(self._checked(name), quoted=True).sql(PORTABLE)

    def string(self, text: str) -> str:
        """Return text as a literal."""
        return exp.Literal.string(self._checked(text)).sql(PORTABLE)

    def _checked(self, text: str) -> str:
        if "\0" in text or "\r" in text:
            raise LowbiasError(
                f"{brief(text)} has a NUL or a carriage return, which a file of SQL "
                "cannot keep"
            )
        if "${" in text and self.dialect.name == "spark":
            raise LowbiasError(
                f"{brief(text)} has ${{, which Spark replaces even between quotes"
            )
        return text

    def translated(self, portable: str) -> str:
        """Return an expression, with any alias, in the dialect."""
        [tree] = self._portable.parse(portable)
        assert tree
        return self._own.generate(tree.transform(self._kept, copy=False), copy=False)

    def _kept(self, node: exp.Expr) -> exp.Expr:
        """Keep sqlglot from rewriting what each engine has as it stands."""
        if isinstance(node, (exp.Greatest, exp.Least)):  # either way with NULL will do
            node.set("ignore_nulls", self.dialect.name != "sqlite")
        if isinstance(node, exp.Log):
            return exp.Anonymous(this=f"LOG{node.this}", expressions=[node.expression])
        if isinstance(node, exp.DataType) and node.sql(PORTABLE) == "DECIMAL":
            return exp.DataType(this=exp.DataType.Type.USERDEFINED, kind="NUMERIC")
        return node

    def item(self, portable: str, indent: int = 4) -> str:
        """Return that, broken between tokens and so never inside quotes."""
        code = self.translated(portable)
        breaks, depth = {}, 0
        for token in self._own.tokenize(code) if len(code) > _WIDTH else ():
            depth += _NESTING.get(token.token_type, 0)
            spaced = code[token.start - 1 : token.end + 2] == f" {token.text} "
            first = code.endswith("CASE ", 0, token.start)
            if token.token_type in _BREAKS and spaced and not first:
                breaks[token.start - 1] = (
                    depth - code.startswith("CASE"),
                    _BREAKS[token.token_type],
                )
            elif token.token_type == TokenType.COMMA:
                breaks[token.end + 1] = depth - code.startswith("CASE"), 1
        return ("\n" + " " * indent).join(broken(code, breaks, _WIDTH))
