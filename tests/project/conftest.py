import pytest

import tdrs

HEADER = "id,spacecraft,customer,priority,earliest,latest,duration_s,max_pieces\n"


@pytest.fixture
def small(tdrs_cli, save):
    """A planned project with two antennas, and a request of each of two customers."""
    day = "2019-05-15T00:00:00Z,2019-05-18T00:00:00Z"
    save(
        "windows.csv",
        "spacecraft,antenna,start,end\n" + "".join(f"{one},{name},{day}\n" for one in ("OWL", "YAK") for name in "AB"),
    )
    save(
        "requests.csv",
        f"{HEADER}owl-1,OWL,North,5,2019-05-15 01:00,2019-05-15 03:00,1800,1\n"
        "yak-1,YAK,South,2,2019-05-15 05:00,2019-05-15 05:30,1800,1\n",
    )
    save("outages.csv", "antenna,start,end\n")
    tdrs_cli("init --day 2019-05-15 --days 2 --outages outages.csv --improve 0")
    tdrs_cli("plan")
    return tdrs.Project()
