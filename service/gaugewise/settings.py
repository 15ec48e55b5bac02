"""Settings, read from `GAUGEWISE_*` environment variables."""

import base64
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    DirectoryPath,
    Field,
    FilePath,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    ValidationError,
    ValidationInfo,
    field_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from gaugewise.core.options import Policy
from gaugewise.core.wording import Language
from gaugewise.errors import LimitError, SetupError

PREFIX = "GAUGEWISE_"
# As SQLAlchemy reads it: a password ends at its first @.
_ADDRESS = re.compile(
    r"([^:/]*(:[^@]*)?@)?+"  # the user and the password
    r"(\[[^/?@]+\]|[^/:?@]*)(:\d+)?"  # the host and the port
    r"(/[^?@]*)?"  # the database
    r"(\?(&?\w+=[^&]*)*+&?)?"  # further parameters
)


class Settings(BaseSettings):
    """Every setting. docs/settings.md describes them."""

    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    database_url: str = "sqlite:///gaugewise.db"
    allow_anonymous: bool = False
    default_policy: Policy = "lrt_chain"
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    worker_timeout_seconds: Annotated[float, Field(ge=1)] = 10
    request_timeout_seconds: PositiveFloat = 30
    report_fonts: DirectoryPath | None = None
    report_language: Language = "en"
    webhook_ca_file: FilePath | None = None
    webhook_hosts: Annotated[list[str], NoDecode] = []
    webhook_secret: Annotated[SecretStr | None, Field(validate_default=True)] = None
    webhook_retry_seconds: Annotated[list[PositiveFloat], NoDecode] = [
        *(5, 30, 120, 600, 1800, 7200, 18_000, 36_000, 36_000)
    ]

    max_request_bytes: PositiveInt = 20 * 2**20
    max_unpacked_bytes: PositiveInt = 100 * 2**20
    max_observations: PositiveInt = 200_000
    max_appraisers: PositiveInt = 100
    max_categories: PositiveInt = 50
    max_columns: PositiveInt = 200
    max_label_length: PositiveInt = 200
    max_characteristics: PositiveInt = 2000
    max_replicates: PositiveInt = 100_000
    max_analysis_seconds: PositiveFloat = 900
    max_analysis_bytes: PositiveInt = 2 * 2**30
    max_queued_analyses: PositiveInt = 10_000

    @field_validator("database_url")
    @classmethod
    def _supported_database(cls, url: str) -> str:
        scheme, _, rest = url.partition("://")
        if scheme in ("postgres", "postgresql", "postgresql+psycopg"):
            _check_address(rest)
            return f"postgresql+psycopg://{rest}"
        if scheme in ("sqlite", "sqlite+pysqlite") and rest[1:] and ":memory:" not in rest:
            return f"sqlite://{rest}"
        raise ValueError("use sqlite:///FILE or postgresql://USER@HOST/DATABASE")

    @field_validator("log_level", "default_policy", "report_language", mode="before")
    @classmethod
    def _any_case(cls, word: str) -> str:
        return word.strip().lower()

    @field_validator("webhook_hosts", "webhook_retry_seconds", mode="before")
    @classmethod
    def _comma_separated(cls, given: Any) -> Any:
        return given.lower().replace(",", " ").split() if isinstance(given, str) else given

    @field_validator("webhook_ca_file")
    @classmethod
    def _holds_certificates(cls, file: Path | None) -> Path | None:
        if file:
            import ssl

            try:
                ssl.create_default_context(cafile=file)
            except OSError as error:
                raise ValueError(f"give a readable file of PEM certificates ({error})") from None
        return file

    @field_validator("webhook_secret")
    @classmethod
    def _signs_webhooks(cls, secret: SecretStr | None, info: ValidationInfo) -> SecretStr | None:
        if (secret or info.data.get("webhook_hosts")) and len(_decoded(secret)) < 24:
            raise ValueError("webhooks need `whsec_` followed by 24 or more bytes in base64")
        return secret

    @property
    def webhook_key(self) -> bytes:
        """The bytes that sign webhooks."""
        return _decoded(self.webhook_secret)

    def enforce(self, limit: str, count: float, what: str, field: str | None = None) -> None:
        """Raise LimitError if `count` of `what` is past the setting named `limit`."""
        if count > getattr(self, limit):
            raise LimitError(f"Too many {what}: {count:,}. {self.describe(limit)}", field=field)

    def describe(self, limit: str) -> str:
        """A sentence that names a limit and its setting."""
        return f"The limit is {getattr(self, limit):,.10g} ({PREFIX}{limit.upper()})."


def _check_address(address: str) -> None:
    """The rest of a misread password would be taken for the host, and shown in errors."""
    if not _ADDRESS.fullmatch(address):
        raise ValueError(
            "use postgresql://USER:PASSWORD@HOST:PORT/DATABASE, and write an @ inside the "
            "password or a name as %40"
        )


def _decoded(secret: SecretStr | None) -> bytes:
    text = secret.get_secret_value().removeprefix("whsec_") if secret else ""
    try:
        return base64.b64decode(text + "=" * (-len(text) % 4), validate=True)
    except ValueError:
        return b""


def load_settings() -> Settings:
    """The environment's settings, or SetupError naming the variables that are wrong."""
    try:
        return Settings()
    except ValidationError as error:
        lines = [
            f"{PREFIX}{'_'.join(map(str, finding['loc'])).upper()}: "
            + finding["msg"].removeprefix("Value error, ")
            for finding in error.errors()
        ]
        raise SetupError("\n".join(lines)) from None
