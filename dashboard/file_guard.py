"""Streamlit serves downloads and takes uploads outside the page, from anyone. In a team, this stands in front."""

import json
from collections import defaultdict
from collections.abc import Callable
from contextvars import ContextVar
from functools import lru_cache, partial
from typing import Any

import streamlit as st
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.runtime import runtime
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.web.server.starlette import starlette_app
from streamlit.web.server.starlette.starlette_auth_routes import _get_cookie_value_from_request
from streamlit.web.server.starlette.starlette_server_config import USER_COOKIE_NAME

from dashboard.identity import SignIn
from engine.study.account import Account
from engine.study.handle import Study
from engine.study.roles import Role

_DOWNLOADS, _UPLOADS, _METRICS = "/media/", "/_stcore/upload_file", "/_stcore/metrics"
# An account with the roles that it had at the time.
Holder = tuple[str, frozenset[Role]]
_made_for: ContextVar[Holder | None] = ContextVar("made_for", default=None)


class FileRights:
    """A download is for the account whose page offered it, while its roles stay the same."""

    def __init__(self, study: Study) -> None:
        self._account = lru_cache(maxsize=1000)(partial(Account, study.database))
        self._holders: defaultdict[str, set[Holder]] = defaultdict(set)

    def holder(self, claims: dict[str, Any]) -> Holder | None:
        sign_in = SignIn.from_claims(claims)
        if sign_in and sign_in.verified and (roles := self._account(sign_in.email).roles):
            return sign_in.email, roles
        return None

    def grant(self, url: str, holder: Holder | None) -> str:
        if holder:
            self._holders[url].add(holder)
        return url

    def allows(self, path: str, claims: dict[str, Any]) -> bool:
        holder = self.holder(claims)
        if path.startswith(_DOWNLOADS):
            return holder in self._holders.get(path, ())
        return holder is not None and path.startswith(_UPLOADS)


class _GrantedFiles(MediaFileManager):
    def __init__(self, rights: FileRights, storage: Any) -> None:
        super().__init__(storage)
        self._rights = rights

    def add(self, *arguments: Any, **options: Any) -> str:
        return self._rights.grant(super().add(*arguments, **options), self._rights.holder(st.user.to_dict()))

    def add_deferred(self, data_callable: Callable[[], Any], *arguments: Any, **options: Any) -> str:
        holder = self._rights.holder(st.user.to_dict())

        # Called on the click, in a thread that belongs to no page.
        def make() -> Any:
            _made_for.set(holder)
            return data_callable()

        return super().add_deferred(make, *arguments, **options)

    def execute_deferred(self, file_id: str) -> str:
        url = super().execute_deferred(file_id)
        return self._rights.grant(url, _made_for.get())


class Guard:
    def __init__(self, app: ASGIApp, *, rights: FileRights, https: bool) -> None:
        self._app, self._rights, self._https = app, rights, https

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._app
        guarded = scope["type"] == "http" and scope["path"].startswith((_DOWNLOADS, _UPLOADS, _METRICS))
        if guarded:
            claims = json.loads(_get_cookie_value_from_request(Request(scope), USER_COOKIE_NAME) or "{}")
            if not await run_in_threadpool(self._rights.allows, scope["path"], claims):
                answer = PlainTextResponse("This is not for you, or you are signed out.", status_code=403)

        async def send_marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = [self._secured(name, value) for name, value in message.get("headers", ())]
                # Neither a proxy nor a shared browser may keep a download for the next person.
                message["headers"] = [*headers, (b"cache-control", b"no-store")] if guarded else headers
            await send(message)

        await answer(scope, receive, send_marked)

    def _secured(self, name: bytes, value: bytes) -> tuple[bytes, bytes]:
        """Behind a proxy Streamlit does not know of the TLS, and would let its cookies travel without it."""
        return name, value + b"; Secure" if self._https and name.lower() == b"set-cookie" else value


def guard_files(study: Study, *, https: bool) -> None:
    """Call it before the server starts."""
    rights = FileRights(study)
    usual = starlette_app.create_streamlit_middleware
    vars(runtime).update(MediaFileManager=partial(_GrantedFiles, rights))
    vars(starlette_app).update(
        create_streamlit_middleware=lambda: [Middleware(Guard, rights=rights, https=https), *usual()]
    )
