"""Who may come in. Only a caller on this machine, with the token, and from the desk's own page if from any."""

import base64
import hashlib
import re
import secrets
from urllib.parse import parse_qs

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tdrs.desk.schemas import Objection, Refusal

LARGEST_BODY_BYTES = 64_000
MODULES_PATH = "/modules/"  # A browser cannot send the token for these. They are the same for every project.


class Guard:
    def __init__(self, app: ASGIApp, port: int, token: str, policy: str) -> None:
        self._app, self._token = app, token
        self._hosts = {f"{host}:{port}" for host in ("127.0.0.1", "localhost")}
        self._headers = [
            (b"content-security-policy", policy.encode()),
            (b"x-content-type-options", b"nosniff"),
            (b"referrer-policy", b"no-referrer"),
            (b"cache-control", b"no-store"),
        ]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *self._headers]
            await send(message)

        async def refuse(status: int, cause: str) -> None:
            await JSONResponse(Refusal(errors=[Objection(message=cause, field=None)]).model_dump(), status)(
                scope, receive, send_guarded
            )

        if objection := self._objection(scope):
            return await refuse(*objection)
        body, more = b"", True
        while more:
            message = await receive()
            body, more = body + message.get("body", b""), message.get("more_body", False)
            if len(body) > LARGEST_BODY_BYTES:
                return await refuse(413, f"The body is larger than {LARGEST_BODY_BYTES:,} bytes.")
        unread: list[Message] = [{"type": "http.request", "body": body}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        await self._app(scope, receive_again, send_guarded)

    def _objection(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        if headers.get("host") not in self._hosts:
            return 403, "The desk answers only at the address that it printed."
        if headers.get("origin") not in (None, *(f"http://{host}" for host in self._hosts)):
            return 403, "The desk does not accept requests from other websites."
        if scope["method"] == "GET" and scope["path"].startswith(MODULES_PATH):
            return None
        scheme, _, token = headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            is_api = scope["path"].startswith("/api/")
            token = "" if is_api else parse_qs(scope["query_string"].decode("latin-1")).get("token", [""])[0]
        if not secrets.compare_digest(token.encode(), self._token.encode()):
            return 401, "Open the whole address that tdrs desk printed, or send its token as Authorization: Bearer."
        return None


def policy_for(page: str) -> str:
    """A content security policy under which only the page's own script and style run, and it reaches only the desk."""

    def digests(pattern: str) -> str:
        found = (hashlib.sha256(content.encode()).digest() for content in re.findall(pattern, page, re.DOTALL))
        return " ".join(f"'sha256-{base64.b64encode(digest).decode()}'" for digest in found)

    scripts, styles = digests('<script type="(?:importmap|module)">(.*?)</script>'), digests("<style>(.*?)</style>")
    own = f"script-src 'self' {scripts}; style-src {styles}; connect-src 'self'; img-src data:"
    return f"default-src 'none'; {own}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
