# More of what a batch saw, and of mending. Each table is worked out from docs/model.md.

- name: a history that show wrote comes back with no shift
  config: { key: [id], timeZone: Asia/Tokyo }
  steps:
    - import: "id,v,valid_from,valid_to,is_current\nk,A,2024-01-01 15:00:00,,true"
  table: |
    v,valid_from
    A,2024-01-01 15:00:00

- name: the same replacement commits nothing, with filled cells and a row time that does not count
  config: { key: [id], fillNulls: true, timeColumn: t }
  steps:
    - { merge: "id,a,b,t\nk,x,p,2023-12-01", at: "2024-01-01" }
    - { merge: "id,a,b,t\nk,,p,2024-01-02", at: "2024-01-03" }
    - { merge: "id,a,b,t\nk,,p,2024-01-02", at: "2024-01-03", flags: [--replace], committed: false }

- name: a first file with only a header fixes no types
  config: { key: [id] }
  steps:
    - { merge: "id,n,never", at: "2024-01-01", flags: [--allow-deletes] }
    - { merge: "id,n,never\n10,01,\n9,2,", at: "2024-01-02", config: { types: { id: long, n: int } } }
    - { merge: "id,n,never\n10,1,2024-01-01\n9,2,", at: "2024-01-03", config: { types: { never: date } } }
    - { merge: "id,n,never\n10,1,", at: "2024-01-04", config: { types: { never: long } }, refused: [alter] }
  table: |
    id,n,never
    9,2,
    10,1,
    10,1,2024-01-01

- name: widening a float starts no version, in any order
  config: { key: [id], types: { x: float } }
  steps:
    - { merge: "id,x\nj,0.1\nk,0.1", at: "2024-01-02" }
    - {
        merge: "id,x\nj,0.1\nk,0.1000000001",
        at: "2024-01-03",
        config: { types: { x: double } },
        actions: { UPSERT: 1, NOACTION: 1 },
      }
    - { merge: "id,x\nj,0.1\nk,0.1", at: "2024-01-01", config: null }
  table: |
    id,is_current
    j,true
    k,false
    k,true

- name: a snapshot that an imported start outranks gets a warning
  config: { key: [id], validity: { type: date } }
  steps:
    - import: "id,v,valid_from,valid_to\nj,X,2024-01-05,\nk,A,2024-01-05,"
    - { merge: "id,v\nj,X\nk,B", at: "2024-01-05", warnings: [outranked-by-import] }
    - { merge: "id,v\nj,X\nk,B", at: "2024-01-05T12:00:00", warnings: [] }
  table: |
    id,v
    j,X
    k,B

- name: a scope with no rows left is named in the call, and the guard counts within it
  config: { key: [shop, id], scope: [shop], validity: { type: date } }
  steps:
    - { merge: "shop,id\nn,1\nn,2\nn,3\nn,4\nn,5\nn,6\nn,7\nn,8\nn,9\nn,10\nn,11\ns,1", at: "2024-01-01" }
    - { merge: "shop,id", at: "2024-01-02", committed: false }
    - { merge: "shop,id", at: "2024-01-02", flags: [--scope, shop=n], refused: [11 of the 11] }
    - { merge: "shop,id", at: "2024-01-02", flags: [--scope, id=1], refused: [shop=] }
    - { merge: "shop,id", at: "2024-01-02", flags: [--scope, shop=s], actions: { DELETE: 1 } }
    - { merge: "shop,id", at: "2024-01-02", flags: [--scope, shop=s], committed: false }

- name: a scope need not lead the key
  config: { key: [id, shop], scope: [shop], validity: { type: date } }
  steps:
    - { merge: "id,shop\n1,n\n2,n\n1,s", at: "2024-01-01" }
    - { merge: "id,shop\n2,n", at: "2024-01-03" }
    - { merge: "id,shop\n3,n\n1,n\n2,n", at: "2024-01-02" }
  anyOrder: true
  table: |
    id,shop,valid_to
    1,n,2024-01-03
    1,s,
    2,n,
    3,n,2024-01-03

- name: a file that came for one scope, or as an extract, deletes nothing when it comes again without
  config: { key: [shop, id], mode: snapshot }
  steps:
    - { merge: "shop,id\nn,1\ns,1", at: "2024-01-01" }
    - { merge: "shop,id\nn,1", at: "2024-01-02", config: { scope: [shop] } }
    - { merge: "shop,id\ns,1", at: "2024-01-03", config: { mode: extract } }
    - { merge: "shop,id\nn,1\ns,1", at: "2024-01-04" }
    - { merge: "shop,id\nn,1", at: "2024-01-02", committed: false }
    - { merge: "shop,id\ns,1", at: "2024-01-03", committed: false }
  table: |
    shop,is_current
    n,true
    s,true

- name: a snapshot can come again after the configuration has come to read it differently
  config: { key: [id] }
  steps:
    - { merge: "id,v\nj,X\nk,A", at: "2024-01-01" }
    - { merge: "id,v\nj,X\nk,A", at: "2024-01-02", config: { normalize: { v: lower } } }
    - { merge: "id,v\nj,X\nk,A", at: "2024-01-01", config: null, committed: false, warnings: [reads-differently-now] }
    - { merge: "id,v\nj,X\nk,B", at: "2024-01-01", config: null, refused: ['"v"'] }

- name: a replacement touches only the columns that differ
  config: { key: [id], mode: changes, ignore: [synced] }
  steps:
    - { merge: "id,a,b,synced\nk,x,111,mon", at: "2024-01-01" }
    - { merge: "id,a,b,synced\nk,y,222,tue", at: "2024-01-01", config: { drop: [b] }, flags: [--replace] }
  table: |
    a,b,synced
    y,111,mon

- name: what a column held before it came to be overwritten is still known
  config: { key: [id], validity: { type: date } }
  steps:
    - { merge: "id,n\nk,1", at: "2024-01-01" }
    - { merge: "id,n\nk,1", at: "2024-01-03" }
    - { merge: "id,n\nk,2", at: "2024-01-05", config: { overwrite: [n] } }
    - { merge: "id,n\nk,1", at: "2024-01-02", actions: { NOACTION: 1 } }
  table: |
    n,valid_from,valid_to
    2,2024-01-01,

- name: a corrected file fills the gap that its bad rows left, and tied rows are bad rows
  config: { key: [id], types: { n: int }, maxBadRows: 3, validity: { type: date } }
  steps:
    - { merge: "id,n\nj,1\nk,1", at: "2024-01-01" }
    - { merge: "id,n\nj,two\nk,2\nk,3", at: "2024-01-02", summary: { rows: 0, rejected: 3 } }
    - { merge: "id,n\nj,two\nk,2\nk,3", at: "2024-01-02", committed: false }
    - { merge: "id,n\nj,2\nk,3", at: "2024-01-02", summary: { rejected: 0 } }
  table: |
    id,n,valid_from
    j,1,2024-01-01
    j,2,2024-01-02
    k,1,2024-01-01
    k,3,2024-01-02

- name: the first of two rows that nothing orders can stand, in any order
  config: { key: [id], mode: changes, timeColumn: t, duplicates: first }
  steps:
    - { merge: "id,v,t\nk,A,2024-01-01\nk,B,2024-01-01", at: "2024-01-02" }
    - { merge: "id,v,t\nk,C,2024-01-01\nj,X,2024-01-01", at: "2024-01-03" }
  anyOrder: true
  table: |
    id,v
    j,X
    k,A

- name: a value that comes back within one instant stands, in any order
  config: { key: [id], mode: changes, timeColumn: t, duplicates: last }
  steps:
    - { merge: "id,v,t\nk,A,2024-01-01\n1,X,2024-01-01", at: "2024-01-02" }
    - { merge: "id,v,t\nk,B,2024-01-01", at: "2024-01-03" }
    - { merge: "id,v,t\nk,A,2024-01-01", at: "2024-01-04" }
  anyOrder: true
  table: |
    id,v
    1,X
    k,A

- name: doubtful sequences and deletes get warnings
  config: { key: [id], timeColumn: t, sequenceColumn: n, operationColumn: op }
  steps:
    - { merge: "op,id,v,t,n\nI,k,A,2024-01-01,50\nI,j,X,2024-01-01,10", warnings: [] }
    - { merge: "op,id,v,t,n\nU,k,B,2024-01-02,20\nU,j,Y,2024-01-02,60", warnings: [sequence-goes-backwards] }
    - { merge: "op,id,v,t,n\nD,j,,2024-01-02,61", warnings: [delete-wipes-version] }
    - { merge: "op,id,v,t,n\nI,m,A,2024-01-03,009A\nU,m,B,2024-01-03,0100", warnings: [sequence-mixes-number-and-text] }

- name: a key of another type sorts anew, unless two keys would become one
  config: { key: [id], idColumn: sk }
  steps:
    - { merge: "id,v\n10,A\n9,B\n09,C", at: "2024-01-01" }
    - { run: [alter, --type, id=long], refused: ['"09"', '"9"', one key] }
    - run: [retract, --at, "2024-01-01", --where, id=09]
    - { run: [alter, --type, id=long, --dry-run], committed: false }
    - run: [alter, --type, id=long]
    - { run: [alter, --type, id=long], committed: false }
    - { merge: "id,v\n010,A\n9,D", at: "2024-01-02", config: null, actions: { UPSERT: 1, NOACTION: 1 } }
  table: |
    id,v
    9,B
    9,D
    10,A

- name: a configuration from before an alter does not undo it
  config: { key: [id], ignore: [note], validity: { type: date } }
  steps:
    - { merge: "id,note,junk\nk,a,1", at: "2024-01-01" }
    - run: [alter, --rename, id=code, --rename, note=remark, --rename, valid_from=since, --remove, junk]
    - { run: [alter, --rename, id=code, --remove, junk], committed: false }
    - { merge: "id,note,junk\nk,b,2", at: "2024-01-02", actions: { NOACTION: 1 } }
    - { merge: "code,remark\nk,c", at: "2024-01-03", config: null, actions: { NOACTION: 1 } }
  table: |
    code,remark,since,valid_to
    k,a,2024-01-01,

- name: a configuration that needs a rewrite names the alter, and it works
  config: { key: [id] }
  steps:
    - { merge: "id,zip,n\nk,LS1,1.125", at: "2024-01-01" }
    - {
        merge: "id,zip,n\nk,LS1,1.125",
        at: "2024-01-02",
        config: { rename: { zip: postcode } },
        refused: [alter <table> --rename zip=postcode],
      }
    - {
        merge: "id,zip,n\nk,LS1,1.125",
        at: "2024-01-02",
        config: { key: [code], rename: { id: code } },
        refused: [alter <table> --rename id=code],
      }
    - {
        merge: "id,zip,n\nk,LS1,1.125",
        at: "2024-01-02",
        config: { types: { n: "decimal(9,3)" } },
        refused: ["--type 'n=decimal(9,3)'"],
      }
    - { run: [alter, --type, "n=decimal(9,2)"], refused: ["1.125", '"k"'] }
    - { run: [alter, --remove, id], refused: [key] }
    - { run: [alter, --rename, zip=N], refused: [taken] }
    - run: [alter, --rename, zip=postcode, --type, "n=decimal(9,3)"]
    - {
        merge: "id,zip,n\nk,LS1,1.125",
        at: "2024-01-02",
        config: { rename: { zip: postcode }, types: { n: "decimal(9,3)" } },
        actions: { NOACTION: 1 },
      }

- name: a retraction needs the exact time, can be repeated, and is undone by a merge or a rewind
  config: { key: [id], ignore: [note], validity: { type: date } }
  steps:
    - { merge: "id,v,note\nk,A,kept", at: "2024-01-01T06:00:00" }
    - { merge: "id,v,note\nk,A,kept", at: "2024-01-02T06:00:00" }
    - { run: [retract, --at, "2024-01-01"], refused: ["2024-01-01T06:00:00Z"] }
    - run: [retract, --at, "2024-01-01T06:00:00"]
    - { run: [retract, --at, "2024-01-01T06:00:00"], committed: false }
    - { merge: "id,v,note\nk,A,kept", at: "2024-01-01T06:00:00", actions: { INSERT: 1 } }
    - run: [rewind, --to-version, "3"]
  table: |
    v,note,valid_from
    A,kept,2024-01-02

- name: a validity column can be renamed though the time column shares its name
  config: { key: [id], mode: changes, timeColumn: start, validity: { type: date, from: start } }
  steps:
    - merge: "id,v,start\nk,A,2024-01-01"
    - run: [alter, --rename, start=since]
    - { run: [alter, --rename, v=start], refused: ['"start"'] }
    - { merge: "id,v,start\nk,B,2024-01-02", config: null }
    - { run: [erase, --where, id=K, --yes], warnings: [no-such-key] }
  table: |
    v,since
    A,2024-01-01
    B,2024-01-02

- name: a file of changes that comes again with no mode is no snapshot
  config: { key: [id] }
  steps:
    - { merge: "id,v\nj,A\nk,A", at: "2024-01-01" }
    - { merge: "id,v\nk,B", at: "2024-01-02", flags: [--mode, changes] }
    - { merge: "id,v\nk,B", at: "2024-01-02", committed: false }
    - { merge: "id,v\nk,B", at: "2024-01-02", flags: [--mode, snapshot], actions: { DELETE: 1 } }

- name: a feed can come again after its cells or its keys have come to be read differently
  config: { key: [id], mode: changes, timeColumn: t, types: { id: "decimal(9,2)" } }
  steps:
    - merge: "id,t,v\n7,2024-01-01,A\n7,2024-01-02,same"
    - { merge: "id,t,v\n8,2024-01-03,B", config: { fillValues: [same] } }
    - { merge: "id,t,v\n7,2024-01-01,A\n7,2024-01-02,same", config: null, committed: false }
    - run: [alter, --type, id=string]
    - { merge: "id,t,v\n8,2024-01-03,B", config: null, committed: false, warnings: [reads-differently-now] }
  table: |
    id,v
    7.00,A
    7.00,same
    8.00,B

- name: a wider filter, or a wider type, lets in the rows that a file had left out
  config: { key: [id], mode: changes, only: { region: [eu] }, types: { n: int }, maxBadRows: 1 }
  steps:
    - { merge: "id,region,n\nj,eu,1\nk,us,2\nm,eu,x", at: "2024-01-01" }
    - { merge: "id,region,n\nj,eu,1\nk,us,2\nm,eu,x", at: "2024-01-01", config: { only: {} }, actions: { INSERT: 1 } }
    - run: [alter, --type, n=string]
    - { merge: "id,region,n\nj,eu,1\nk,us,2\nm,eu,x", at: "2024-01-01", config: null, actions: { INSERT: 1 } }

- name: an erase finds a key from before it was normalized, and its rows with shifted cells stay out
  config: { key: [id], mode: changes, maxBadRows: 1 }
  steps:
    - { merge: "name,id\nAl,a\nBob,B7\nDoe, Bob,B7", at: "2024-01-01", summary: { rejected: 1 } }
    - { merge: "name,id\nBob,B7", at: "2024-01-02", config: { normalize: { id: lower } } }
    - run: [erase, --where, id=B7, --yes]
    - { merge: "name,id\nAl,a\nDoe, Bob,B7", at: "2024-01-03", config: null, summary: { rejected: 0, erased: 1 } }
  table: |
    id
    a

- name: a scope's retracted snapshot ends no key that comes later
  config: { key: [shop, id], scope: [shop], validity: { type: date } }
  steps:
    - { merge: "shop,id,v\nn,1,A\ns,1,A", at: "2024-01-01" }
    - { merge: "shop,id,v\nn,1,junk\ns,1,B", at: "2024-01-05" }
    - run: [retract, --at, "2024-01-05", --where, shop=n]
    - { merge: "shop,id,v\nn,1,A\nn,2,B\ns,1,A\ns,2,B", at: "2024-01-03" }
  table: |
    shop,id,v,valid_to
    n,1,A,
    n,2,B,
    s,1,A,2024-01-05
    s,1,B,
    s,2,B,2024-01-05

- name: a removed column stays out under the rename that it came by, and a dropped one can be renamed
  config: { key: [id], rename: { Exp: exported } }
  steps:
    - { merge: "id,x,Exp\nk,1,mon", at: "2024-01-01" }
    - run: [alter, --remove, exported]
    - { merge: "id,x,Exp\nk,2,tue", at: "2024-01-02", config: { drop: [x] }, actions: { NOACTION: 1 } }
    - run: [alter, --rename, x=old_x]
    - { merge: "id,x,Exp\nk,3,wed", at: "2024-01-03", config: null, actions: { NOACTION: 1 } }

- name: a retracted import's start and retracted exports' column hold up nothing
  config: { key: [id], validity: { type: date } }
  steps:
    - import: "id,valid_from,valid_to\nj,2024-01-02,\nk,2204-01-01,"
    - run: [retract, --at, "2204-01-01", --where, id=k]
    - { merge: "id\nj", at: "2024-01-01", refused: ["2024-01-02"] }
    - { merge: "id,junk\nj,1", at: "2024-01-03" }
    - { merge: "id,junk\nj,2", at: "2024-01-04" }
    - run: [retract, --at, "2024-01-04"]
    - run: [retract, --at, "2024-01-03"]
    - { merge: "id\nj", at: "2024-01-05", actions: { NOACTION: 1 } }
