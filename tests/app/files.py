"""Small synthetic problems, as the files that a user would bring."""

from random import Random

DAY = {
    "options.csv": """item,duration,profit,cost,team
hip,120,900,400,bones
knee,120,700,300,bones
eye,60,300,100,eyes
hand,60,400,100,hands
toe,60,100,50,bones
spine,400,2000,900,bones
""",
    "resources.csv": """resource,start,end
North,2027-03-01T08:00,2027-03-01T12:00
South,2027-03-01T08:00,2027-03-01T13:00
""",
    "budgets.csv": "budget,limit\ncost,1000\n",
    "plan.csv": """item,resource,start
hip,North,2027-03-01T08:00
knee,North,2027-03-01T10:00
eye,South,2027-03-01T08:00
hand,South,2027-03-01T09:00
""",
}
"""The plan earns 2,300. `toe` would fit, and `spine` is too long for either theatre."""
LEAK = {"event": "close", "where": "resource=North", "start": "2027-03-01T10:00", "end": "2027-03-01T12:00"}
"""The least change moves `knee` to South. One more adds `toe`."""
HOSTS = {
    "options.csv": "item,ram,service,required\nweb,16,shop,true\ndb,48,shop,true\ncache,24,search,true\n",
    "resources.csv": "resource,ram,zone\na,64,east\nb,64,west\nc,32,west\n",
    "plan.csv": "item,resource\nweb,a\ndb,a\ncache,b\n",
}
SITES = {"sites.csv": "item,profit,cost\nhill,5,4\nbay,4,3\nmoor,3,2\n", "budgets.csv": "budget,limit\ncost,5\n"}
ROTA = {
    "ward.csv": """Name,Grade,2027-03-01,2027-03-02,2027-03-03,2027-03-04
Nurse A,senior,E,L,,N
Nurse B,junior,L,,E,E
Nurse C,junior,AL,E,L,
Nurse D,senior,,AL,,
"""
}
CALENDAR = {
    "talks.ics": "\r\n".join(
        [
            "BEGIN:VCALENDAR",
            "VERSION:2.0",
            *(
                f"BEGIN:VEVENT\r\nUID:{uid}\r\nSUMMARY:Talk {uid}\r\nLOCATION:{room}\r\n"
                f"DTSTART:20270301T{hour:02}0000Z\r\nDTEND:20270301T{hour + 1:02}0000Z\r\nEND:VEVENT"
                for uid, room, hour in (("opening", "Hall", 9), ("panel", "Annex", 10))
            ),
            "END:VCALENDAR\r\n",
        ]
    )
}


def crowded(count=400):
    """A selection whose search does not end by itself for a long time. The plan holds one item."""
    rng = Random(1)
    options = "".join(f"v{k},{rng.randint(50, 100)}\n" for k in range(count))
    pairs = "".join(f"v{a},v{b}\n" for a in range(count) for b in range(a) if rng.random() < 0.05)
    return {"options.csv": f"item,profit\n{options}", "conflicts.csv": f"a,b\n{pairs}", "plan.csv": "item\nv0\nv1\n"}


def many(items, resources):
    """A schedule with its plan: an hour for each item, on the resources in turn."""
    rows = "".join(
        f"job-{k},r{k % resources},{60 * (k // resources)},{60 * (k // resources + 1)}\n" for k in range(items)
    )
    return dict.fromkeys(("options.csv", "plan.csv"), f"item,resource,start,end\n{rows}")


PROJECT = {
    "options.csv": "item,duration,fitters,required\ndig,4,2,true\nwire,2,1,true\npour,3,2,true\npaint,2,1,true\n"
    "done,0,0,true\n",
    "precedences.csv": "before,after\ndig,pour\ndig,wire\npour,done\nwire,done\n",
    "rules.csv": "rule,per,sum,time,max,penalty\nfinish early,,,end,,1\nfitters,moment,fitters,,3,\n",
    "plan.csv": "item,start\ndig,0\nwire,4\npour,4\npaint,0\ndone,7\n",
}
SHOP = {
    "options.csv": "item,resource,duration,family,required\ncut,Saw,120,oak,true\ntrim,Saw,120,ash,true\n"
    "turn,Lathe,60,oak,true\n",
    "resources.csv": "resource,start,end\n"
    + "".join(f"{name},2027-03-0{day}T08:00,2027-03-0{day}T12:00\n" for name in ("Saw", "Lathe") for day in (1, 2)),
    "precedences.csv": "before,after\ncut,turn\n",
    "setups.csv": "from,to,time\noak,ash,60\n",
    "rules.csv": "rule,time,max\ndue,end,2027-03-02T11:00\n",
    "plan.csv": "item,resource,start\ncut,Saw,2027-03-01T08:00\ntrim,Saw,2027-03-01T11:00\n"
    "turn,Lathe,2027-03-01T10:00\n",
}
"""With pauses, `trim` waits through the night."""
TASKS = {
    "tasks.csv": "ID,Task Name,Duration,Start,Finish,Predecessors,Resource Names\n"
    "1,Dig,2 days,2027-03-04,2027-03-05,,Bo\n2,Cure,2 days,2027-03-08,2027-03-09,1,\n"
}
