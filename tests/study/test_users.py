import json

import pytest
from typer.testing import CliRunner

from engine.cli.main import app
from engine.errors import ConflictError, InputError, NotAllowedError, StudyError
from engine.study.account import Account
from engine.study.administration.lock import lock_study
from engine.study.administration.users import User, admit, list_users, remove_user, set_roles


def as_user(study, email):
    return study.used_by(Account(study.database, email))


def test_an_address_is_one_user_in_any_case_even_in_a_locked_study(study):
    lock_study(study, "final analysis")
    set_roles(study, " Ann@Example.org", ["researcher"], name="Ann")
    set_roles(study, "ANN@example.org", ["Clinician", "coordinator"])
    assert list_users(study) == [User("ann@example.org", "Ann", ("coordinator", "clinician"))]
    with pytest.raises(ConflictError, match="already"):
        set_roles(study, "ann@example.org", ["researcher"], only_new=True)
    remove_user(study, "ann@EXAMPLE.org")
    assert list_users(study) == []


def test_bad_addresses_and_roles_are_named(study):
    for email, roles, message in [
        ("ann", ["clinician"], "'ann' is not an e-mail"),
        ("\u212aim@example.org", ["clinician"], "not an e-mail"),
        ("a@b.org", ["boss"], "'boss' is not a role. The roles are coordinator"),
        ("a@b.org", [], "at least one role"),
    ]:
        with pytest.raises(InputError, match=message):
            set_roles(study, email, roles)
    with pytest.raises(InputError, match="not a user"):
        remove_user(study, "a@b.org")


def test_the_last_administrator_cannot_leave_until_there_is_another(study):
    set_roles(study, "a@b.org", ["administrator"])
    first = as_user(study, "a@b.org")
    with pytest.raises(InputError, match="only administrator"):
        remove_user(first, "a@b.org")
    with pytest.raises(InputError, match="only administrator"):
        set_roles(first, "a@b.org", ["clinician"])
    set_roles(first, "c@b.org", ["administrator"])
    set_roles(first, "a@b.org", ["clinician"])
    with pytest.raises(NotAllowedError):
        set_roles(first, "a@b.org", ["administrator"])


def test_each_sign_in_and_refusal_is_audited_once(study):
    set_roles(study, "a@b.org", ["clinician"])
    for _ in range(2):
        assert admit(study, "a@b.org", verified=True, sign_in_key="1") == {"clinician"}
        assert admit(study, "a@b.org", verified=True, sign_in_key="2") == {"clinician"}
        assert not admit(study, "a@b.org", verified=False, sign_in_key="3")
        assert not admit(study, "x@b.org", verified=True, sign_in_key="4")
    entries = sorted(study.database.rows("audit", actor=["a@b.org", "x@b.org"]), key=lambda row: row["entry"])
    assert [(row["actor"], row["action"]) for row in entries] == [
        ("a@b.org", "sign in"),
        ("a@b.org", "sign in"),
        ("a@b.org", "refuse a sign-in"),
        ("x@b.org", "refuse a sign-in"),
    ]
    detail = json.loads(study.database.row("audit_details", entry=entries[2]["entry"])["detail"])
    assert detail["new"][0]["why"] == "e-mail address not verified"


def test_the_commands_set_list_and_remove(study, tmp_path):
    def users(*words, path=study.path):
        return CliRunner().invoke(app, ["users", *words, "--study", str(path)])

    assert users("set", "A@b.org", "--role", "administrator", "--role", "clinician").exit_code == 0
    assert users("list").stdout.splitlines() == ["email,name,roles", "a@b.org,,clinician administrator"]
    assert users("remove", "a@b.org").exit_code == 0
    assert users("list").stdout.splitlines() == ["email,name,roles"]
    assert isinstance(users("list", path=tmp_path / "missing.duckdb").exception, StudyError)
    assert not (tmp_path / "missing.duckdb").exists()
