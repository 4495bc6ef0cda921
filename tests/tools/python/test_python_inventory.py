"""The inventory through Database."""

import pandas as pd
import pytest
import roledb
from support.network import connections


@pytest.fixture
def db():
    with roledb.Database() as database:
        database.ingest(connections(), edge_kind=True, directed=True)
        yield database


def test_members_roles_and_flows_are_frames(db):
    inventory = db.inventory()
    members = db.frame(inventory).set_index("node")["role"]
    assert db.frame(inventory.roles).set_index("name")["size"].to_dict() == members.value_counts().to_dict()
    assert db.frame(inventory.flows)["edges"].sum() == db.stats().edges
    assert "<td>ldap-servers</td>" in inventory._repr_html_()
    assert len(db.inventory(1).roles) == 1
    assert db.inventory(names={members["dc-0"]: "directory"}).saved
    assert "directory" in [role.name for role in db.inventory().roles]
    assert not db.inventory(forget=True).saved


def test_flows_are_checked_from_messages_frames_tuples_and_files(db, tmp_path):
    flows = db.inventory(save=True).flows
    db.snapshot("before")
    db.update(add=[("desk-7", "db-0", "tcp/5432")], edge_kind=True)
    db.frame(flows).to_csv(tmp_path / "flows.csv", index=False)
    tuples = [(flow.source_role, flow.target_role, flow.kind) for flow in flows]
    for allowed in (flows, db.frame(flows), tuples, tmp_path / "flows.csv", pd.read_csv(tmp_path / "flows.csv")):
        assert db.frame(db.check_flows(allowed))[["source", "target"]].values.tolist() == [["desk-7", "db-0"]]
    assert not db.check_flows([*tuples, ("*", "postgres-server", "*")]).violations
    assert not db.check_flows(flows, at="before").violations
    assert [flow.source for flow in db.drift("before").new_flows] == ["desk-7"]
    with pytest.raises(ValueError, match="a flow is"):
        db.check_flows(["desks"])
