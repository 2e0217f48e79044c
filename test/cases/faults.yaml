# Situations in which other SCD2 tools have been reported to write a wrong history. The data is invented.

- name: a duplicate key is refused, and the next clean batch goes through
  config: { key: [id], validity: { type: date } }
  steps:
    - { merge: "id,v\nk17,A\nk17,B", at: "2024-01-01", refused: [k17] }
    - { merge: "id,v\nk17,A\nk17,A", at: "2024-01-02" }
  table: |
    id,v,valid_from,valid_to
    k17,A,2024-01-02,

- name: several changes to a key in one batch form a chain
  config: { key: [id], mode: changes, timeColumn: t, validity: { type: date } }
  steps:
    - merge: "id,v,t\nk,C,2024-01-03\nk,A,2024-01-01\nk,B,2024-01-02"
  table: |
    id,v,valid_from,valid_to,is_current
    k,A,2024-01-01,2024-01-02,false
    k,B,2024-01-02,2024-01-03,false
    k,C,2024-01-03,,true

- name: null in a composite key matches itself, and parts do not run together
  config: { key: [shop, aisle], validity: { type: date } }
  steps:
    - { merge: "shop,aisle,v\n7,,A\n4,56,B\n45,6,C", at: "2024-01-01" }
    - {
        merge: "shop,aisle,v\n45,6,C\n7,,A\n4,56,B",
        at: "2024-01-02",
        actions: { INSERT: 0, UPSERT: 0, DELETE: 0, NOACTION: 3 },
      }
  table: |
    shop,aisle,v,valid_from,valid_to
    7,,A,2024-01-01,
    4,56,B,2024-01-01,
    45,6,C,2024-01-01,

- name: null compares as a value, and an old value can return
  config: { key: [id], validity: { type: date } }
  steps:
    - { merge: "id,v\nk,", at: "2024-01-01" }
    - { merge: "id,v\nk,", at: "2024-01-02" }
    - { merge: "id,v\nk,A", at: "2024-01-03" }
    - { merge: "id,v\nk,", at: "2024-01-04" }
  table: |
    id,v,valid_from,valid_to
    k,,2024-01-01,2024-01-03
    k,A,2024-01-03,2024-01-04
    k,,2024-01-04,

- name: a misspelt tracked column is an error
  config: { key: [id], track: [color] }
  steps:
    - { merge: "id,colour\nk,red", at: "2024-01-01", refused: [color, colour] }

- name: untracked columns are kept or overwritten, as configured
  config: { key: [id], ignore: [loaded], overwrite: [visits], validity: { type: date } }
  steps:
    - { merge: "id,tier,visits,loaded\nk,gold,1,mon", at: "2024-01-01" }
    - { merge: "id,tier,visits,loaded\nk,gold,9,tue", at: "2024-01-02" }
  table: |
    id,tier,visits,loaded,valid_from,valid_to
    k,gold,9,mon,2024-01-01,

- name: a deleted key returns with its old update time
  config: { key: [id], timeColumn: updated, validity: { type: date } }
  steps:
    - { merge: "id,v,updated\nj,X,2023-12-20\nk,A,2023-12-25", at: "2024-01-01" }
    - { merge: "id,v,updated\nj,X,2023-12-20", at: "2024-01-05" }
    - { merge: "id,v,updated\nj,Y,2024-01-07\nk,A,2023-12-25", at: "2024-01-09" }
  table: |
    id,v,valid_from,valid_to
    j,X,2023-12-20,2024-01-07
    j,Y,2024-01-07,
    k,A,2023-12-25,2024-01-05
    k,A,2024-01-09,

- name: a delete marker is written once
  config: { key: [id], deletes: marker, validity: { type: date } }
  steps:
    - { merge: "id,v\nj,X\nk,A", at: "2024-01-01" }
    - { merge: "id,v\nj,X", at: "2024-01-02" }
    - { merge: "id,v\nj,X", at: "2024-01-03" }
  table: |
    id,v,valid_from,valid_to,is_current,is_deleted
    j,X,2024-01-01,,true,false
    k,A,2024-01-01,2024-01-02,false,false
    k,A,2024-01-02,,false,true

- name: an empty or cut-off export does not close the table
  config: { key: [id], validity: { type: date } }
  steps:
    - { merge: "id\na\nb\nc\nd\ne\nf\ng\nh\ni\nj\nk\nl\nm\nn", at: "2024-01-01" }
    - { merge: "id", at: "2024-01-02", refused: [allow-deletes] }
    - { merge: "id\na\nb", at: "2024-01-02", refused: [allow-deletes] }
    - {
        merge: "id\na\nb",
        at: "2024-01-02",
        flags: [--allow-deletes],
        actions: { INSERT: 0, UPSERT: 0, DELETE: 12, NOACTION: 2 },
      }

- name: times with an offset and without one share a timeline
  config: { key: [id], mode: changes, timeColumn: t, timeZone: Asia/Tokyo }
  steps:
    - merge: "id,v,t\nk,A,2024-01-01 18:00:00\nk,B,2024-01-01T10:00:00Z"
  table: |
    id,v,valid_from,valid_to
    k,A,2024-01-01 09:00:00,2024-01-01 10:00:00
    k,B,2024-01-01 10:00:00,

- name: an old export is added afterwards, deletes included
  config: { key: [id], validity: { type: date } }
  steps:
    - { merge: "id,v\nj,X\nk,A", at: "2024-01-01" }
    - { merge: "id,v\nj,X\nk,A", at: "2024-01-05" }
    - { merge: "id,v\nk,B\nm,Z", at: "2024-01-03" }
  anyOrder: true
  table: |
    id,v,valid_from,valid_to,is_current
    j,X,2024-01-01,2024-01-03,false
    j,X,2024-01-05,,true
    k,A,2024-01-01,2024-01-03,false
    k,B,2024-01-03,2024-01-05,false
    k,A,2024-01-05,,true
    m,Z,2024-01-03,2024-01-05,false

- name: a late change splits a run of unchanged events
  config: { key: [id], mode: changes, timeColumn: t, validity: { type: date } }
  steps:
    - merge: "id,v,t\nk,A,2024-01-02\nk,A,2024-01-05"
    - merge: "id,v,t\nk,B,2024-01-03"
    - merge: "id,v,t\nk,A,2024-01-01"
  anyOrder: true
  table: |
    id,v,valid_from,valid_to
    k,A,2024-01-01,2024-01-03
    k,B,2024-01-03,2024-01-05
    k,A,2024-01-05,

- name: a late value reaches the cells that were filled after it
  config: { key: [id], mode: changes, timeColumn: t, fillNulls: true, validity: { type: date } }
  steps:
    - merge: "id,a,b,t\nk,A,x,2024-01-01"
    - merge: "id,a,b,t\nk,,y,2024-01-05"
    - merge: "id,a,b,t\nk,B,,2024-01-03"
  anyOrder: true
  table: |
    id,a,b,valid_from,valid_to
    k,A,x,2024-01-01,2024-01-03
    k,B,x,2024-01-03,2024-01-05
    k,B,y,2024-01-05,

- name: a change feed with ties and a delete that holds only the key
  config: { key: [id], mode: changes, timeColumn: t, sequenceColumn: seq, operationColumn: Op }
  steps:
    - merge: "Op,id,v,t,seq\nI,k,A,2024-01-01 08:00:00,20240101080000000000000000000000009"
    - merge: "Op,id,v,t,seq\nU,k,B,2024-01-01 08:00:00,20240101080000000000000000000000010"
    - merge: "Op,id,v,t,seq\nD,k,,2024-01-01 09:30:00,20240101093000000000000000000000001"
  anyOrder: true
  table: |
    id,v,valid_from,valid_to,is_current
    k,B,2024-01-01 08:00:00,2024-01-01 09:30:00,false

- name: a repeated batch does nothing, and a corrected one must say so
  config: { key: [id], validity: { type: date } }
  steps:
    - { merge: "id,v\nk17,A", at: "2024-01-01" }
    - { merge: "id,v\nk17,B", at: "2024-01-02" }
    - { merge: "id,v\nk17,A", at: "2024-01-01", committed: false }
    - { merge: "id,v\nk17,C", at: "2024-01-02", refused: [replace] }
    - { merge: "id,v\nk17,C", at: "2024-01-02", flags: [--replace] }
  table: |
    id,v,valid_from,valid_to
    k17,A,2024-01-01,2024-01-02
    k17,C,2024-01-02,

- name: columns are reordered, added, then missing
  config: { key: [id], validity: { type: date } }
  steps:
    - { merge: "id,town,team\nj,Rome,blue\nk,Oslo,red", at: "2024-01-01" }
    - { merge: "ID,team,Town,zone\nj,blue,Rome,\nk,red,Oslo,north", at: "2024-01-02" }
    - { merge: "id,town,team\nj,Rome,blue\nk,Oslo,red", at: "2024-01-03", refused: [zone] }
    - { merge: "id,town,team\nj,Rome,blue\nk,Oslo,red", at: "2024-01-03", flags: [--allow-missing-columns] }
  table: |
    id,town,team,zone,valid_from,valid_to
    j,Rome,blue,,2024-01-01,
    k,Oslo,red,,2024-01-01,2024-01-02
    k,Oslo,red,north,2024-01-02,2024-01-03
    k,Oslo,red,,2024-01-03,
