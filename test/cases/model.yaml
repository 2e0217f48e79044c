# Rules of the model that the other files do not reach. Each table is worked out from docs/model.md.

- name: a change to what is compared applies from then on, and joins no stored versions
  config: { key: [id], validity: { type: date } }
  steps:
    - { merge: "id,v,n\nk,A,1", at: "2024-01-01" }
    - { merge: "id,v,n\nk,A,2", at: "2024-01-05" }
    - { merge: "id,v,n\nk,A,3", at: "2024-01-07", config: { ignore: [n] } }
    - { merge: "id,v,n\nk,A,4", at: "2024-01-03", config: { ignore: [n] } }
  table: |
    id,v,n,valid_from,valid_to
    k,A,1,2024-01-01,2024-01-05
    k,A,2,2024-01-05,

- name: nulls that were stored as nulls are not filled later
  config: { key: [id], validity: { type: date } }
  steps:
    - { merge: "id,v\nk,A", at: "2024-01-01" }
    - { merge: "id,v\nk,", at: "2024-01-05" }
    - { merge: "id,v\nk,B", at: "2024-01-03", config: { fillNulls: true } }
  table: |
    id,v,valid_from,valid_to
    k,A,2024-01-01,2024-01-03
    k,B,2024-01-03,2024-01-05
    k,,2024-01-05,

- name: an id follows a start that moves, and stays with the earlier part of a split
  config: { key: [id], idColumn: sk, mode: changes, timeColumn: t, validity: { type: date } }
  steps:
    - merge: "id,v,t\nk,A,2024-01-02\nk,A,2024-01-05"
    - merge: "id,v,t\nk,A,2024-01-01"
    - merge: "id,v,t\nk,B,2024-01-03"
  table: |
    sk,v,valid_from,valid_to
    1,A,2024-01-01,2024-01-03
    2,B,2024-01-03,2024-01-05
    3,A,2024-01-05,

- name: a key that the table first hears of late did not exist in the snapshots after it
  config: { key: [id], timeColumn: t, validity: { type: date } }
  steps:
    - { merge: "id,v,t\nj,X,", at: "2024-01-05" }
    - { merge: "id,v,t\nk,A,2024-01-02", flags: [--mode, changes] }
  anyOrder: true
  table: |
    id,v,valid_from,valid_to
    j,X,2024-01-05,
    k,A,2024-01-02,2024-01-05

- name: days are cut in the table's zone, across a change of the clocks
  config: { key: [id], mode: changes, timeColumn: t, timeZone: America/New_York, validity: { type: date } }
  steps:
    - merge: "id,v,t\nk,A,2024-03-10T04:59:59Z\nk,B,2024-03-10T05:00:00Z\nk,C,2024-03-11T03:59:59Z\nk,D,2024-03-11T04:00:00Z"
  table: |
    id,v,valid_from,valid_to
    k,A,2024-03-09,2024-03-10
    k,C,2024-03-10,2024-03-11
    k,D,2024-03-11,

- name: a flagged version ends at its delete once the key returns
  config: { key: [id], deletes: flag, validity: { type: date, openEnd: "9999-12-31", endOffset: 1 day } }
  steps:
    - { merge: "id,v\nj,X\nk,A", at: "2024-01-01" }
    - { merge: "id,v\nj,X", at: "2024-01-04" }
    - { merge: "id,v\nj,X\nk,A", at: "2024-01-09" }
  anyOrder: true
  table: |
    id,valid_from,valid_to,is_current,is_deleted
    j,2024-01-01,9999-12-31,true,false
    k,2024-01-01,2024-01-03,false,true
    k,2024-01-09,9999-12-31,true,false

- name: tied and contradicting changes are refused, and a replacement touches only its own
  config: { key: [id], mode: changes, timeColumn: t, validity: { type: date } }
  steps:
    - { merge: "id,v,t\nk17,A,2024-01-01\nk17,B,2024-01-01", refused: [k17, line 2, line 3, sequenceColumn] }
    - { merge: "id,v,t\nk17,A,2024-01-01\nk17,B,2024-01-02" }
    - { merge: "id,v,t\nk17,C,2024-01-01", refused: [k17, line 2, --replace] }
    - { merge: "id,v,t\nk17,C,2024-01-01", flags: [--replace] }
  table: |
    id,v,valid_from,valid_to
    k17,C,2024-01-01,2024-01-02
    k17,B,2024-01-02,

- name: a sequence orders the rows of a key in a snapshot
  config: { key: [id], sequenceColumn: seq }
  steps:
    - { merge: "id,v,seq\nk17,B,10\nk17,A,", at: "2024-01-01", refused: [k17] }
    - {
        merge: "id,v,seq\nk17,B,10\nk17,A,9",
        at: "2024-01-01",
        actions: { INSERT: 1, UPSERT: 0, DELETE: 0, NOACTION: 1 },
      }
  table: |
    id,v
    k17,B

- name: rows that cannot be placed are refused together
  config: { key: [id], timeColumn: t, operationColumn: op }
  steps:
    - merge: "op,id,t\nX,j,2024-01-01\nI,,2024-01-01\nI,k,soon\nI,m,"
      refused:
        ["4 problems", 'line 2: column "op"', "line 3: the key", 'line 4: column "t"', 'line 5: column "t" is null']

- name: a source column with a meta column's name is refused
  config: { key: [id] }
  steps:
    - { merge: "id,Valid_From\nk,2020-01-01", at: "2024-01-01", refused: [Valid_From, rename] }

- name: a column is missing only from a batch later than one that had it
  config: { key: [id], validity: { type: date } }
  steps:
    - { merge: "id,v,zone\nk,A,north", at: "2024-01-05" }
    - { merge: "id,v\nk,A", at: "2024-01-01" }
  anyOrder: true
  table: |
    id,zone,valid_from,valid_to
    k,,2024-01-01,2024-01-05
    k,north,2024-01-05,

- name: a delete needs only its key and time
  config: { key: [id], timeColumn: t, operationColumn: op, validity: { type: date } }
  steps:
    - merge: "op,id,v,t\nI,k,A,2024-01-01"
    - merge: "op,id,t\nD,k,2024-01-02"
  anyOrder: true
  table: |
    id,v,valid_from,valid_to
    k,A,2024-01-01,2024-01-02

- name: replacing the first snapshot with a cut-off one meets the delete guard
  config: { key: [id] }
  steps:
    - { merge: "id\na\nb\nc\nd\ne\nf\ng\nh\ni\nj\nk\nl\nm\nn", at: "2024-01-01" }
    - { merge: "id\na\nb", at: "2024-01-01", refused: [correction, larger export] }
    - { merge: "id\na\nb", at: "2024-01-01", flags: [--replace], refused: [12 of the 14] }

- name: imported starts stay versions, gaps are deletes, and an older snapshot needs the import's time
  config: { key: [id], idColumn: sk, validity: { type: date } }
  steps:
    - import: |
        sk,id,v,valid_from,valid_to
        70,k,A,2024-01-01,2024-01-03
        30,k,A,2024-01-03,2024-01-05
        50,k,B,2024-01-09,2024-01-09
        90,k,A,2024-01-09,
    - { merge: "id,v\nk,A", at: "2024-01-07", refused: [--at] }
    - { merge: "id,v\nk,C", at: "2024-01-04", flags: [--mode, changes] }
  table: |
    sk,v,valid_from,valid_to,is_current
    70,A,2024-01-01,2024-01-03,false
    30,A,2024-01-03,2024-01-04,false
    91,C,2024-01-04,2024-01-05,false
    50,B,2024-01-09,2024-01-09,false
    90,A,2024-01-09,,true

- name: an import with a time takes an older snapshot
  config: { key: [id], validity: { type: date } }
  steps:
    - { import: "id,v,valid_from,valid_to\nj,X,2024-01-01,\nk,A,2024-01-06,", at: "2024-01-09" }
    - { merge: "id,v\nj,Y", at: "2024-01-03" }
  table: |
    id,v,valid_from,valid_to
    j,X,2024-01-01,2024-01-03
    j,Y,2024-01-03,2024-01-09
    j,X,2024-01-09,
    k,A,2024-01-06,

- name: a history that contradicts itself is not imported
  config: { key: [id], idColumn: sk, validity: { type: date } }
  steps:
    - {
        import: "id,valid_from,valid_to\nk17,2024-01-01,2024-01-05\nk17,2024-01-03,",
        refused: [k17, overlap, line 2, line 3],
      }
    - { import: "id,valid_from,valid_to\nk17,2024-01-05,2024-01-01", refused: [k17, ends before] }
    - { import: "id,valid_from,valid_to,is_current\nk17,2024-01-05,9999-12-31,true", refused: [k17, openEnd] }
    - { import: "sk,id,valid_from,valid_to\n41,j,2024-01-05,\n41,k,2024-01-05,", refused: ["id 41"] }

- name: a flagged version is open again when its key's return is undone
  config: { key: [id], timeColumn: t, operationColumn: op, deletes: flag, validity: { type: date } }
  steps:
    - merge: "op,id,t\nI,k,2024-01-01\nD,k,2024-01-02"
    - merge: "op,id,t\nI,k,2024-01-09 08:00:00"
    - merge: "op,id,t\nD,k,2024-01-09 09:00:00"
  table: |
    id,valid_from,valid_to,is_current,is_deleted
    k,2024-01-01,,false,true

- name: rows that came while a column was ignored start no version by it, and can still be repeated
  config: { key: [id], timeColumn: t, validity: { type: date } }
  steps:
    - { merge: "id,n,t\nk,1,2024-01-02\nk,2,2024-01-03", config: { mode: changes, ignore: [n] } }
    - { merge: "id,n,t\nk,3,", at: "2024-01-04", flags: [--mode, snapshot], config: { ignore: [n] } }
    - { merge: "id,n,t\nk,0,2024-01-01" }
    - { merge: "id,n,t\nk,3,", at: "2024-01-04", flags: [--mode, snapshot], committed: false }
    - { merge: "id,n,t\nk,2,2024-01-03", committed: false }
  table: |
    n,valid_from,valid_to
    0,2024-01-01,

- name: a change can be repeated after one of its columns became overwritten
  config: { key: [id], mode: changes }
  steps:
    - { merge: "id,n\nk,1", at: "2024-01-01" }
    - { merge: "id,n\nk,2", at: "2024-01-02", config: { overwrite: [n] } }
    - { merge: "id,n\nk,1", at: "2024-01-01", config: { overwrite: [n] }, committed: false }
  table: |
    id,n
    k,2

- name: a batch that needed a flag can be repeated without it
  config: { key: [id] }
  steps:
    - { merge: "id,v\nk,A", at: "2024-01-01" }
    - { merge: "id\nk", at: "2024-01-02", flags: [--allow-missing-columns] }
    - { merge: "id\nk", at: "2024-01-02", committed: false }
    - { merge: "id\nj", at: "2024-01-02", flags: [--replace], refused: [allow-missing-columns] }
    - { merge: "id\nj", at: "2024-01-05", flags: [--mode, changes], refused: [allow-missing-columns] }
    - { merge: "id,v", at: "2024-01-03", flags: [--allow-deletes] }
    - { merge: "id,v", at: "2024-01-03", committed: false }

- name: a column that is dropped later, or that only a replaced snapshot had, is not missed
  config: { key: [id], validity: { type: date } }
  steps:
    - { merge: "id,v,junk\nj,X,1\nk,A,1", at: "2024-01-01" }
    - { merge: "id,v,junk,oops\nj,X,1,\nk,A,1,", at: "2024-01-02" }
    - { merge: "id,v,junk\nj,X,1\nk,B,1", at: "2024-01-02", flags: [--replace] }
    - { merge: "id,v,junk\nj,X,2\nk,C,2", at: "2024-01-03", config: { drop: [junk] } }
  table: |
    id,v,junk,valid_from
    j,X,1,2024-01-01
    k,A,1,2024-01-01
    k,B,1,2024-01-02
    k,C,,2024-01-03

- name: names that would silently do nothing are errors
  config: { key: [id], rename: { Town: city } }
  steps:
    - { merge: "id,Town\nk,Rome", config: { track: [Town] }, refused: ['write "city"'] }
    - { merge: "id,Town\nk,Rome", config: { types: { Town: long } }, refused: ['write "city"'] }
    - { merge: "id,t\nk,2024-01-01", config: { timeColumn: t, track: [t] }, refused: [timeColumn, track] }
    - { merge: "Town\nRome", config: { key: [city], drop: [Town] }, refused: [key, drop] }
    - { merge: "op,id\nD,k", config: { operationColumn: operation }, refused: ['"op"'] }
    - { merge: "id,n\nk,1", config: { types: { n: int }, only: { n: one } }, refused: [only.n] }

- name: a dropped column makes room for a renamed one
  config: { key: [id], rename: { full_name: name }, drop: [name] }
  steps:
    - { merge: "id,name,full_name\nk,Al,Alba", at: "2024-01-01" }
    - { merge: "id,name,full_name\nk,Al,Alma", at: "2024-01-02" }
  table: |
    id,name
    k,Alba
    k,Alma

- name: deletes pass a filter and the types, whatever their other cells hold
  config:
    {
      key: [id],
      timeColumn: t,
      sequenceColumn: seq,
      operationColumn: op,
      only: { region: EU },
      types: { n: int },
      validity: { type: date },
    }
  steps:
    - merge: "op,id,region,n,t,seq\nI,j,EU,1,2024-01-01,1\nI,k,EU,1,2024-01-01,2\nI,m,US,1,2024-01-01,3"
    - merge: "op,id,region,n,t,seq\nD,j,,n/a,2024-01-02,4"
    - { merge: "op,id,t\nI,m,2024-01-03", refused: [region] }
    - merge: "op,id,t\nD,k,2024-01-03"
  table: |
    id,valid_to
    j,2024-01-02
    k,2024-01-03

- name: the undated delete of an imported flag gives way to real changes
  config: { key: [id], timeColumn: t, operationColumn: op, deletes: flag, validity: { type: date } }
  steps:
    - import: "id,v,valid_from,valid_to,is_deleted\nj,X,2024-03-01,,false\nk,A,2024-01-01,,true\nm,Z,2024-01-01,,true"
    - merge: "op,id,v,t\nI,k,B,2024-02-01\nI,m,Y,2023-12-01"
    - merge: "op,id,v,t\nD,k,,2024-01-10"
  table: |
    id,v,valid_from,valid_to,is_current
    j,X,2024-03-01,,true
    k,A,2024-01-01,2024-01-10,false
    k,B,2024-02-01,,true
    m,Y,2023-12-01,2024-01-01,false
    m,Z,2024-01-01,,false

- name: an import keeps its own meta columns from a rename, and asks about a far end
  config: { key: [id], rename: { valid_from: signed }, validity: { type: date } }
  steps:
    - { import: "id,valid_from,valid_to\nk,2024-01-01,9999-12-31", refused: [openEnd] }
    - import: "id,signed,valid_from,valid_to\nk,2020-05-05,2024-01-01,"
    - { merge: "id,valid_from\nk,2020-05-05", at: "2024-01-02", actions: { NOACTION: 1 } }
  table: |
    id,signed,valid_from
    k,2020-05-05,2024-01-01
