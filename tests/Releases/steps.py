"""What record.py asks of a release. A replay reads only the release's folder, so this file may change freely."""

ADMIN = "${ADMIN}"
ALICE = "${ALICE}"
BOB = "${BOB}"
JSON = {"Content-Type": "application/json"}
ALL = "z,best,marginals,count"


def run(arguments, key=None, **more):
    return {"run": arguments, **({"key": key} if key else {}), **more}


def http(request, key=ALICE, **more):
    return {"request": request, **({"key": key} if key else {}), **more}


def finish(job):
    return {"finish": job, "key": ALICE}


def long_sentence(phrases):
    return "she saw the comet" + " on a hill" * phrases + "\n"


# Inputs beside those of examples/.
FILES = {
    "trees.mrg": "(S (NP (D the) (N dog)) (VP (V saw) (NP (D a) (J old) (J red) (N cat))))\n"
    "(S (NP (D the) (N cat)) (VP (V saw) (NP (D the) (N dog))))\n(S (NP (D a) (N dog)) (VP (V ran)))\n",
    "guesses.mrg": "(S (NP (D the) (N dog)) (VP (V saw) (D a) (NP (J old) (J red) (N cat))))\n"
    "(S (NP (D the) (N cat)) (VP (V saw) (NP (D the) (N dog))))\n(())\n",
    "pets.txt": "the dog saw a cat\na cat saw the zebra\n",
    "pair.uai": "BAYES\n2\n2 3\n2\n1 0\n2 0 1\n2 0.3 0.7\n6 0.1 0.2 0.7 0.5 0.4 0.1\n",
    "pair.evid": "2\n1 1 2\n1 1 0\n",
    "cases.csv": "Case,Note,Starts,Lights\nfirst,cold,no,dim\nsecond,,yes,\nthird,,maybe,off\n",
    "meals.jsonl": '{"soup": 1}\n{"coffee": {"0": 0.2, "1": 0.9}}\n{"soup": 1, "salad": 1}\n',
    "mixed.txt": "we saw her duck\nduck the\nwe saw zebras\n",
    "bad.pcfg": "S -> 'a' [1]\nS -> 'b' [x]\n",
    "other.cfd": "energy tea 0.5\ndrink = case(tea, unit, unit)\n",
    # No sentence here has two best trees, between which a release would be free to choose.
    "short.txt": "she saw the comet with a telescope\ntime flies like an arrow\nwe saw her duck\n",
    # The third line looks costly, so it ends a shard, but it fails at once. The next shard takes a second.
    "long.txt": "we saw her duck\ntime flies\n" + "a " * 990 + "zebra\n" + "".join(map(long_sentence, range(200, 204))),
}

MADE_GRAMMARS = {"pets.rules": "pets.txt --unknown UNK", "shapes.pcfg": "pets.txt", "english.pcfg": "short.txt"}

COMMANDS = [
    run("--version", compare="shape"),
    run("parse english.pcfg short.txt"),
    run("parse english.pcfg sentences.txt --task z,count --format json"),
    run(f"parse english.pcfg conditions.jsonl --task {ALL} --top 2 --format json --threads 1 --memory 256MB"),
    run("parse english.pcfg --task z --task marginals,count --min-marginal 0.3", stdin="we saw her duck\n"),
    run("parse english.pcfg mixed.txt --task z,best --decode max-recall --format json"),
    run("parse english.pcfg --start NP --tagged --task marginals --format csv", stdin="her/Det duck/N\n"),
    run("parse english.pcfg mixed.txt --sample 2 --seed 7 --format json", compare="shape"),
    run("parse english.pcfg conditions.jsonl --silos 2 --split finest --stats --task z,best --format json"),
    run("parse english.pcfg mixed.txt --explain --format json", compare="shape"),
    run("infer car.bif --observe Starts=no --observe Lights=dim"),
    run(f"infer car.bif --evidence cases.csv --id Case --ignore Note --task {ALL} --top 2 --format json"),
    run("infer car.bif --evidence - --query Fuel,Battery --task MAP,MAR --format json", stdin="Starts\nno\n"),
    run("infer car.bif --evidence breakdowns.csv --query Fuel --format csv"),
    run("infer pair.uai --evidence pair.evid --task PR,MAR,MPE --format uai"),
    run("infer car.bif --explain", compare="shape"),
    run("diagram lunch.cfd --observe soup=0"),
    run(f"diagram lunch.cfd --evidence meals.jsonl --task {ALL} --top 2 --format json"),
    run("compile english.pcfg --sentence 'we saw her duck'", into="made/duck.cfd", compare="shape"),
    run("compile car.bif --format cfd", into="made/car.cfd", compare="shape"),
    run("compile lunch.cfd --format dot", compare="shape"),
    run("induce trees.mrg --siblings 1 --parents 0 --unknown-below 2 --output made/pets.rules"),
    run("induce trees.mrg --shapes --output made/shapes.pcfg"),
    run("train english.pcfg sentences.txt --iterations 2 --output made/english.pcfg"),
    run("train car.bif cases.csv --id Case --ignore Note --iterations 2 --output made/car.bif"),
    run("train car.bif breakdowns.csv --iterations 1 --output made/car.xml"),
    run("train pair.uai pair.evid --iterations 1 --output made/pair.uai"),
    *[
        step
        for folder in ("made", "written")
        for step in [
            *[
                run(f"parse {folder}/{name} {inputs} --task z,best --unbinarize --format json")
                for name, inputs in MADE_GRAMMARS.items()
            ],
            *[run(f"infer {folder}/{name} --format json") for name in ("car.bif", "car.xml", "pair.uai")],
            *[run(f"diagram {folder}/{name} --task {ALL} --format json") for name in ("duck.cfd", "car.cfd")],
        ]
    ],
    run("eval trees.mrg guesses.mrg --format json"),
    run("eval trees.mrg guesses.mrg", compare="shape"),
    run("parse bad.pcfg sentences.txt"),
    run("parse absent.pcfg sentences.txt"),
    run("infer car.bif --observe Feul=empty"),
    run("infer car.bif --task all"),
    run("parse"),
]

SERVICE = [
    {"start": "single-user"},
    http("GET /v1/models", None),
    http("POST /v1/models/example-car/query?task=z&observe=Starts=no", None),
    http("GET /v1/models", None, headers={"Origin": "http://elsewhere.invalid"}),
    http("GET /v1/tenants", None),
    *[http(f"GET {path}", None, compare="shape") for path in ("/", "/healthz", "/livez")],
    {"start": "tenants"},
    # Tenants and keys.
    run("tenant add alice --stored-bytes 1GB --concurrency 32", ADMIN, keep={"ALICE": ""}),
    run("tenant quota alice --query-operations 1e12 --requests-per-second 4000 --format json", ADMIN, compare="shape"),
    run("tenant list --format json", ADMIN, compare="shape"),
    http("POST /v1/tenants/bob", ADMIN, body='{"concurrency": 3}', headers=JSON, keep={"B1": "key", "B1_ID": "id"}),
    http("POST /v1/tenants/bob", ADMIN, body="{}", headers=JSON),
    http("POST /v1/tenants/bob/keys", ADMIN, keep={"B2": "key", "B2_ID": "id"}),
    http("DELETE /v1/tenants/bob/keys/${B1_ID}", ADMIN),
    http("GET /v1/me", "${B1}"),
    http("POST /v1/me/keys", "${B2}", keep={"B3": "key", "B3_ID": "id"}),
    http("DELETE /v1/me/keys/${B2_ID}", "${B3}"),
    run("tenant rotate --keep-old", "${B3}", keep={"B4": ""}),
    run("tenant revoke ${B3_ID} bob", ADMIN),
    http("POST /v1/me/keys?revoke-others", "${B4}", keep={"BOB": "key", "BOB_ID": "id"}),
    http("GET /v1/me", "${B4}"),
    http("GET /v1/me", None, headers={"X-API-Key": BOB}),
    run("tenant show --server ${URL} --api-key ${BOB} --format json"),
    http("PATCH /v1/tenants/bob/quotas", ADMIN, body='{"storedBytes": 10, "queryOperations": 1e6}', headers=JSON),
    http("PATCH /v1/tenants/bob/quotas", ADMIN, body='{"colour": 1}', headers=JSON),
    http("GET /v1/tenants/bob", ADMIN),
    http("GET /v1/tenants", ADMIN, compare="shape"),
    http("GET /v1/tenants"),
    http("GET /v1/models", None),
    # Models.
    run("model add english english.pcfg --format json", ALICE),
    run("model add pets written/pets.rules --lexicon written/pets.lex --unknown UNK --start S", ALICE, compare="shape"),
    http("POST /v1/models/car", form={"file": "car.bif"}),
    http("POST /v1/models/car?file=car.xml", file="written/car.xml", headers={"Idempotency-Key": "once"}),
    http("POST /v1/models/car?file=car.xml", file="written/car.xml", headers={"Idempotency-Key": "once"}),
    http("POST /v1/models/lunch?kind=diagram", file="lunch.cfd"),
    http(
        "POST /v1/models/pets?start=NP&unknown=UNK&lexicon-file=words",
        form={"file": "written/pets.rules", "lexicon": "written/pets.lex"},
    ),
    http("POST /v1/models?file=pair.uai", file="pair.uai"),
    http("POST /v1/models/bad?file=bad.pcfg", file="bad.pcfg"),
    http("POST /v1/models/car?file=car.bif", BOB, file="car.bif"),
    http("GET /v1/models"),
    http("GET /v1/models/car@1"),
    http("GET /v1/models/car", BOB),
    http("GET /v1/models/car@1/outline"),
    http("GET /v1/models/lunch/file", compare="exact"),
    http("GET /v1/models/pets/file?lexicon", compare="exact"),
    http("DELETE /v1/models/car@2"),
    http("GET /v1/models/car@2"),
    run("model list --format json", ALICE),
    run("model show pets@1 --format json", ALICE),
    run("model get pets --lexicon", ALICE, compare="exact"),
    run("model remove pets@2", ALICE),
    run("model show absent", ALICE),
    # Queries and batches.
    http(f"POST /v1/models/english/query?task={ALL}&top=2&min-marginal=0.2", body="we saw her duck"),
    http("POST /v1/models/english/query?tagged&decode=max-recall", body="we/Pro saw/V her/Det duck/N"),
    http(
        "POST /v1/models/english/query?split=finest&stats&regions", body='{"tokens": ["time", "flies"]}', headers=JSON
    ),
    http("POST /v1/models/english/query", body="duck the"),
    http("POST /v1/models/pets/query?unbinarize", body="the dog saw a old red cat"),
    http("POST /v1/models/car/query?observe=Starts=no&observe=Lights=dim&task=best&task=z&query=Fuel,Battery"),
    http("POST /v1/models/car/query", body='{"Lights": ["dim", "off"], "Gauge": {"zero": 0.9}}', headers=JSON),
    http("POST /v1/models/car/query?sample=2&seed=3", compare="shape"),
    http("POST /v1/models/car/query", body='{"Fuel": "half"}', headers=JSON),
    http("POST /v1/models/car/query?tsak=z"),
    http("POST /v1/models/car/batch?file=cases.csv&id=Case&ignore=Note&query=Fuel", file="cases.csv"),
    http("POST /v1/models/car/batch?file=cases.csv", file="cases.csv"),
    http(f"POST /v1/models/lunch/batch?task={ALL}", file="meals.jsonl"),
    run("parse model:english@1 mixed.txt --task z,best --format json", ALICE),
    run("infer car.bif --evidence cases.csv --id Case --ignore Note --query Fuel --format csv", ALICE),
    # Jobs and training.
    run("job submit english short.txt --task z,best --idempotency-key monday", ALICE, keep={"JOB": ""}),
    run("job submit english short.txt --task z,best --idempotency-key monday", ALICE),
    run("job submit english mixed.txt --idempotency-key monday", ALICE),
    run("job results ${JOB} --wait --offset 1 --format json", ALICE),
    run("job status ${JOB} --format json", ALICE),
    http(
        "POST /v1/models/car/jobs?file=cases.csv&id=Case&ignore=Note&observe=Fuel=enough&query=Battery",
        file="cases.csv",
        keep={"ROWS": "id"},
        compare="shape",
    ),
    http("GET /v1/jobs/${ROWS}/results?wait&offset=1"),
    http("GET /v1/jobs/${ROWS}"),
    http("GET /v1/jobs/${ROWS}", BOB),
    http("POST /v1/jobs/${ROWS}/cancel"),
    http(
        "POST /v1/models/car/training?file=b.csv&iterations=2&as=tuned",
        file="breakdowns.csv",
        keep={"EM": "id"},
        compare="shape",
    ),
    finish("${EM}"),
    http("POST /v1/models/tuned/query"),
    run("job list --format json", ALICE),
    http("DELETE /v1/jobs/${ROWS}"),
    run("job cancel ${JOB}", ALICE),
    run("job remove ${JOB}", ALICE),
    http("GET /v1/jobs"),
    run("train model:english sentences.txt --iterations 2 --as tutor --output made/tutor.pcfg", ALICE, compare="shape"),
    run("parse made/tutor.pcfg mixed.txt --task z --format json"),
    http("DELETE /v1/tenants/bob", ADMIN),
    run("tenant remove alice", ADMIN),
    http("GET /v1/me"),
]

VERSIONS = {
    "english": ["english.pcfg", "written/english.pcfg", "english.pcfg --start NP"],
    "pets": ["written/pets.rules --unknown UNK"],
    "car": ["car.bif", "written/car.xml", "written/car.bif"],
    "pair": ["pair.uai"],
    "lunch": ["lunch.cfd", "other.cfd", "lunch.cfd"],
}
REMOVED = ["english@2", "car@3", "lunch@1"]
FINISHED = {
    "PARSES": f"english@2 sentences.txt --task {ALL} --min-marginal 0.3 --top 2 --idempotency-key monday",
    "ROWS": "car@1 cases.csv --id Case --ignore Note --observe Fuel=enough --query Battery --sample 2 --seed 5",
    "MEALS": "lunch@1 meals.jsonl",
    "FUEL": "car@1 breakdowns.csv --query Fuel --idempotency-key tuesday",
}
UNFINISHED = ["${HALF}", "${HALF_TRAINING}"]

FILL_STORE = [
    {"start": "single-user"},
    http("POST /v1/models/own?file=other.cfd", None, file="other.cfd"),
    {"start": "tenants"},
    run("tenant add alice", ADMIN, keep={"ALICE": ""}),
    run("tenant add bob --stored-bytes 1MB --concurrency 3 --query-operations 1e9", ADMIN, keep={"REVOKED": ""}),
    run("tenant rotate bob", ADMIN, keep={"BOB": ""}),
    run("tenant rotate bob --keep-old", ADMIN, keep={"SPARE": ""}),
    run("model add car pair.uai", BOB),
    *[run(f"model add {name} {file}", ALICE) for name, files in VERSIONS.items() for file in files],
    *[run(f"job submit {arguments}", ALICE, keep={job: ""}) for job, arguments in FINISHED.items()],
    run("train model:car@1 breakdowns.csv --iterations 3 --as tuned", ALICE, keep={"TRAINING": ""}),
    *[finish("${" + job + "}") for job in [*FINISHED, "TRAINING"]],
    *[run(f"model remove {model}", ALICE) for model in REMOVED],
    http("POST /v1/models/english@1/training?iterations=1&as=tutor", file="long.txt", keep={"HALF_TRAINING": "id"}),
    http("POST /v1/models/english@1/jobs?task=z,marginals&min-marginal=2", file="long.txt", keep={"HALF": "id"}),
]

KEPT = [
    f"{name}@{version}"
    for name, files in VERSIONS.items()
    for version in range(1, len(files) + 1)
    if f"{name}@{version}" not in REMOVED
]
INPUTS = {"english": "her duck", "pets": "the dog saw a zebra"}

OPEN_STORE = [
    {"start": "tenants"},
    *[finish(job) for job in UNFINISHED],
    http("GET /v1/tenants", ADMIN, compare="shape"),
    *[http("GET /v1/me", key) for key in (BOB, "${SPARE}", "${REVOKED}")],
    http("POST /v1/models/car/query", BOB),
    http("GET /v1/jobs", BOB),
    http("GET /v1/jobs"),
    *[http("GET /v1/jobs/${" + job + "}/results", compare="exact") for job in FINISHED],
    http("GET /v1/jobs/${HALF}/results"),
    *[http(f"GET /v1/models/{model}") for model in KEPT + REMOVED],
    *[http(f"GET /v1/models/{model}/file", compare="exact") for model in [*KEPT, "tuned"]],
    http("GET /v1/models/pets/file?lexicon", compare="exact"),
    *[http(f"POST /v1/models/{model}/query?task={ALL}", body=INPUTS.get(model.split("@")[0], "")) for model in KEPT],
    http("POST /v1/models/tuned/query"),
    http("POST /v1/models/tutor/query?task=z", body="we saw her duck"),
    # An idempotency key still finds its job, and a removed version's number is not used again.
    run("job submit english@1 mixed.txt --idempotency-key monday", ALICE),
    run(f"job submit {FINISHED['FUEL']}", ALICE),
    http("POST /v1/models/car?file=car.bif", file="car.bif"),
    {"start": "single-user"},
    http("POST /v1/models/own/query", None),
]
