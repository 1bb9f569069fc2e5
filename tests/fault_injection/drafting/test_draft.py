import csv
import re
import tempfile
import tomllib
from dataclasses import replace
from pathlib import Path

import hypothesis
import pytest
from hypothesis import strategies as st

from fault_injection import Options, load_campaign
from fault_injection.drafting.draft import draft_campaign
from fault_injection.drafting.text import commented, note, pairs
from fault_injection.planning.campaign import plan_campaign
from fault_injection.planning.sources import Sources, built_in_campaigns
from hil import InputError
from silbench_base.builtin import EXAMPLES

HEADER = "Block,Ref,Function,Failure rate (FIT),Failure mode,Distribution (%),Effect,Diagnostic,DC"
# The same as the default alphabet, which Hypothesis finds by encoding every character.
LETTERS = st.characters(exclude_categories=["Cs"])


@pytest.fixture(scope="module")
def escalator():
    return load_campaign("pessrae-improved")


@pytest.fixture
def sheet(tmp_path):
    """Each row is a block, a ref, a function, a mode and a diagnostic."""

    def write(*rows, name="mine.csv"):
        with (tmp_path / name).open("w", encoding="utf-8", newline="") as file:
            lines = [[*row[:3], 10, row[3], 100, "dangerous", row[4], 90] for row in rows]
            csv.writer(file).writerows([HEADER.split(","), *lines])
        return tmp_path / name

    return write


def plan_of(files):
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        return plan_campaign(Sources("mine", "campaign.toml", Path(folder), {}), Options()).plan


def uncommented(data):
    return re.sub(rb"(?m)^#", b"", data)


def entries(draft):
    return tomllib.loads(uncommented(draft.files["faults.toml"]).decode())["row"]


@pytest.mark.parametrize("name", built_in_campaigns())
def test_every_example_gives_a_cautious_draft(name):
    example = load_campaign(name)
    draft = draft_campaign(example, EXAMPLES / "pessrae" / "pessrae-improved.csv")
    plan = plan_of(draft.files)
    assert [bool(s.untested) for s in plan.subjects if s.row] == [True] * 46
    assert len(entries(draft)) == 46
    assert [(block.architecture, block.type) for block in plan.blocks] == [("1oo1", "B")] * 4
    assert (plan.no_effect, plan.target_sil, plan.credit) == ("excluded", None, "")
    for kept in ("model", "operating_point", "duty", "demand", "diagnostics"):
        assert getattr(plan, kept) == getattr(example.plan, kept)


def test_uncommenting_the_offered_entries_gives_the_examples_own_faults(escalator):
    draft = draft_campaign(escalator, EXAMPLES / "pessrae" / "pessrae-improved.csv")
    assert draft.files["faults.toml"].count(b"REVIEW: the example's entry") == draft.to_review == 46
    plan = plan_of(draft.files | {"faults.toml": uncommented(draft.files["faults.toml"])})
    for ours, theirs in zip(plan.subjects, escalator.plan.subjects, strict=True):
        assert replace(ours, single_channel=theirs.single_channel) == theirs


def test_an_entry_is_offered_only_where_ref_and_mode_both_match(escalator, sheet):
    path = sheet(
        ("a", "rl6", "", "SHORT", ""), ("a", "RL8", "", "melts", ""), ("a", "K1", "", "short", "")
    )
    draft = draft_campaign(escalator, path)
    assert [bool(entry["fault"][0]["reason"]) for entry in entries(draft)] == [True, False, False]
    assert draft_campaign(load_campaign("heater"), path).to_review == 0


@pytest.mark.parametrize(
    ("function", "mode", "model"),
    [
        ("output relay", "contacts weld", "contact-welded"),
        ("안전 릴레이", "용착", "contact-welded"),
        ("MCU", "clock drift", "clock-drift"),
        ("", "zzz", "?"),
    ],
)
def test_candidates_are_offered_but_uncommenting_chooses_none(
    escalator, sheet, function, mode, model
):
    draft = draft_campaign(escalator, sheet(("z", "Z9", function, mode, "watchdog")))
    assert entries(draft)[0]["fault"][0]["model"] == model
    assert b"10 FIT. Claimed: 100% dangerous, DC 90% by watchdog." in draft.files["faults.toml"]
    with pytest.raises(InputError, match="reason"):
        plan_of(draft.files | {"faults.toml": uncommented(draft.files["faults.toml"])})


def test_each_named_diagnostic_is_tied_or_has_a_stub(escalator, sheet):
    path = sheet(("a", "K1", "", "x", "Relay  Feedback; CRC"), ("a", "K2", "", "x", "crc; 감시"))
    draft = draft_campaign(escalator, path)
    text = draft.files["campaign.toml"].decode()
    assert draft.unknown_diagnostics == ("CRC", "감시")
    assert re.findall(r'# worksheet_names = \["(.*)"\]', text) == ["CRC", "감시"]
    tied = [table["worksheet_names"] for table in tomllib.loads(text)["diagnostics"].values()]
    assert tied == [[], [], ["relay feedback"]]


def test_rows_with_one_name_share_an_entry(escalator, sheet):
    draft = draft_campaign(escalator, sheet(("a", "K1", "", "x", ""), ("b", "k1", "", "X", "")))
    assert len(entries(draft)) == 1
    assert re.findall(rb"## Row (\d)", draft.files["faults.toml"]) == [b"2", b"3"]


def test_the_worksheet_never_takes_the_place_of_another_file(sheet):
    example = load_campaign("heater")
    example.sources.files["table.csv"] = b"the model's"
    draft = draft_campaign(example, sheet(("a", "K1", "", "x", ""), name="Table.csv"))
    assert (draft.worksheet_name, draft.files["table.csv"]) == ("worksheet.csv", b"the model's")


def test_a_users_text_stays_text(escalator, sheet):
    text = '단락 "a" \\ \u202e\n[[row]]\nref = \'b\' """'
    draft = draft_campaign(escalator, sheet((text,) * 5, name="내 시트's.csv"))
    [row] = draft.worksheet.rows
    assert "row" not in tomllib.loads(draft.files["faults.toml"].decode())
    assert [(entry["ref"], entry["mode"]) for entry in entries(draft)] == [(row.ref, row.mode)]
    assert [block.name for block in plan_of(draft.files).blocks] == [row.block]
    assert "단락" in draft.files["faults.toml"].decode()


@hypothesis.settings(max_examples=40)
@hypothesis.example("\x00\x1b\x7f", "\r\n\u2028\U000e0001")
@hypothesis.given(st.text(LETTERS), st.text(LETTERS))
def test_any_text_survives_as_a_key_a_value_or_a_note(name, text):
    table = {name: [text, {name: 1e-9}, True]}
    lines = commented([note(text), *pairs(table)])
    assert tomllib.loads("\n".join(lines)) == {}
    assert tomllib.loads("\n".join(line[1:] for line in lines)) == table
