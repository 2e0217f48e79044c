# A batch speaks only of what it saw.

- name: a late snapshot invents no reversion in a column that used to be ignored
  config: { key: [id], validity: { type: date } }
  steps:
    - { merge: "id,n\nk,old", at: "2024-01-01", config: { ignore: [n] } }
    - { merge: "id,n\nk,new", at: "2024-01-05", config: { ignore: [n] } }
    - { merge: "id,n\nk,new", at: "2024-01-03" }
  table: |
    n,valid_from,valid_to
    old,2024-01-01,2024-01-03
    new,2024-01-03,

- name: a dropped column is not filled into new versions
  config: { key: [id], fillNulls: true, validity: { type: date } }
  steps:
    - { merge: "id,a,secret\nk,x,111", at: "2024-01-01" }
    - { merge: "id,a,secret\nk,y,222", at: "2024-01-02", config: { drop: [secret] } }
  table: |
    a,secret,valid_from
    x,111,2024-01-01
    y,,2024-01-02

- name: a file from before an overwritten column can come again
  config: { key: [id], overwrite: [seen], validity: { type: date } }
  steps:
    - { merge: "id,a\nk,x", at: "2024-01-01", config: { overwrite: [] } }
    - { merge: "id,a,seen\nk,x,mon", at: "2024-01-02" }
    - { merge: "id,a\nk,x", at: "2024-01-01", committed: false }
  table: |
    a,seen,valid_from,valid_to
    x,mon,2024-01-01,

- name: a change can come again after a column is dropped, and keeps its stored value
  config: { key: [id], mode: changes, validity: { type: date } }
  steps:
    - { merge: "id,a,b\nk,x,111", at: "2024-01-01" }
    - { merge: "id,a,b\nj,y,222", at: "2024-01-02", config: { drop: [b] } }
    - { merge: "id,a,b\nk,x,111", at: "2024-01-01", config: { drop: [b] }, committed: false }
    - { merge: "id,a,b\nk,x,111", at: "2024-01-01", config: { drop: [b] }, flags: [--replace], committed: false }
  table: |
    id,a,b
    j,y,
    k,x,111

- name: a change that is sent again with a new extraction time is a repeat
  config: { key: [id], mode: changes, timeColumn: t, ignore: [synced], validity: { type: date } }
  steps:
    - merge: "id,v,t,synced\nk,A,2024-01-01,mon"
    - { merge: "id,v,t,synced\nk,A,2024-01-01,tue", committed: false }
    - { merge: "id,v,t,synced\nk,B,2024-01-01,wed", refused: ['"v"'] }

- name: a feed file with no time column is not dated by its modification
  config: { key: [id], timeColumn: changed_at, operationColumn: op }
  steps:
    - merge: "op,id,changed_at,a\nI,k,2024-01-01,x"
    - { merge: "id,a\nk,y", refused: [changed_at] }

- name: a renamed operation column does not turn deletes into rows
  config: { key: [id], timeColumn: t, operationColumn: op }
  steps:
    - merge: "op,id,t,a\nI,k,2024-01-01,x"
    - { merge: "operation,id,t,a\nD,k,2024-01-02,", refused: ['"op"'] }

- name: an import whose open end is not the configured one is refused
  config: { key: [id], validity: { openEnd: "9999-12-31T23:59:59" } }
  steps:
    - { import: "id,a,valid_from,valid_to\nk,x,2024-01-01,9999-12-31", at: "2024-02-01", refused: [openEnd] }

- name: a key returns at the very moment of its imported end
  config: { key: [id], validity: { type: date, endOffset: 1 day } }
  steps:
    - { import: "id,a,valid_from,valid_to\nk,x,2024-01-01,2024-04-30", at: "2024-04-30" }
    - { merge: "id,a\nk,y", at: "2024-05-01" }
  table: |
    a,valid_from,valid_to,is_current
    x,2024-01-01,2024-04-30,false
    y,2024-05-01,,true

- name: a table that was created for changes goes on taking changes
  config: { key: [id], validity: { type: date } }
  steps:
    - { merge: "id,a\nj,x\nk,x", at: "2024-01-01", flags: [--mode, changes] }
    - { merge: "id,a\nk,y", at: "2024-01-02", config: null, actions: { INSERT: 0, UPSERT: 1, DELETE: 0, NOACTION: 0 } }

- name: replacing the first snapshot does not disarm the guard on missing columns
  config: { key: [id] }
  steps:
    - { merge: "id,a,b\nk,x,p", at: "2024-01-01" }
    - { merge: "id,a,b\nk,x,p", at: "2024-01-02" }
    - { merge: "id,a\nk,x", at: "2024-01-01", flags: [--replace] }
    - { merge: "id,a\nk,x", at: "2024-01-03", refused: ['"b"'] }

- name: an update that cannot say whether `only` wants it is not skipped in silence
  config: { key: [id], mode: changes, timeColumn: t, fillNulls: true, only: { tenant: a } }
  steps:
    - { merge: "id,t,tenant,plan\nk,2024-01-01,a,basic\nk,2024-01-02,,team", refused: [tenant] }

# Scopes, extracts, placeholders, truncates and bad rows.

- name: each shop sends its own snapshot, on its own days
  config: { key: [shop, id], scope: [shop], validity: { type: date } }
  steps:
    - { merge: "shop,id,v\nnorth,1,A\nnorth,2,B", at: "2024-01-01" }
    - { merge: "shop,id,v\nsouth,1,X", at: "2024-01-01" }
    - { merge: "shop,id,v\nnorth,1,A", at: "2024-01-03" }
    - { merge: "shop,id,v\nsouth,2,Y", at: "2024-01-05" }
  anyOrder: true
  table: |
    shop,id,v,valid_from,valid_to
    north,1,A,2024-01-01,
    north,2,B,2024-01-01,2024-01-03
    south,1,X,2024-01-01,2024-01-05
    south,2,Y,2024-01-05,

- name: an extract deletes nothing, and its unchanged rows are evidence
  config: { key: [id], mode: extract, validity: { type: date } }
  steps:
    - { merge: "id,v\nj,X\nk,A", at: "2024-01-01" }
    - { merge: "id,v\nk,A", at: "2024-01-05" }
    - { merge: "id,v\nj,Y\nk,B", at: "2024-01-03" }
  anyOrder: true
  table: |
    id,v,valid_from,valid_to
    j,X,2024-01-01,2024-01-03
    j,Y,2024-01-03,
    k,A,2024-01-01,2024-01-03
    k,B,2024-01-03,2024-01-05
    k,A,2024-01-05,

- name: an extract trusts updated_at only as far as it can
  config: { key: [id], mode: extract, timeColumn: updated_at, validity: { type: date } }
  steps:
    - { merge: "id,v,updated_at\nmoved,A,2024-04-01\nstuck,A,2024-04-01\ntypo,A,2024-04-01", at: "2024-05-01" }
    - { merge: "id,v,updated_at\nmoved,B,2024-05-05\nstuck,B,2024-04-01\ntypo,B,2204-05-05", at: "2024-05-09" }
  table: |
    id,v,valid_from,valid_to
    moved,A,2024-04-01,2024-05-05
    moved,B,2024-05-05,
    stuck,A,2024-04-01,2024-05-09
    stuck,B,2024-05-09,
    typo,A,2024-04-01,2024-05-09
    typo,B,2024-05-09,

- name: after an import, a row that reached the source late still becomes current
  config: { key: [id], mode: extract, timeColumn: updated_at, validity: { type: date } }
  steps:
    - { import: "id,v,valid_from,valid_to\nk,A,2024-04-01,", at: "2024-05-01" }
    - { merge: "id,v,updated_at\nk,B,2024-04-30", at: "2024-05-02" }
  table: |
    v,valid_from,valid_to
    A,2024-04-01,2024-05-02
    B,2024-05-02,

- name: a delete that carries the row's old updated_at wipes no version
  config: { key: [id], mode: extract, timeColumn: updated_at, operationColumn: op, validity: { type: date } }
  steps:
    - { merge: "op,id,v,updated_at\nu,k,B,2024-05-03", at: "2024-05-04" }
    - { merge: "op,id,v,updated_at\nd,k,B,2024-05-03", at: "2024-06-20" }
  table: |
    v,valid_from,valid_to
    B,2024-05-03,2024-06-20

- name: a placeholder is as before and null is null, in any order
  config:
    { key: [id], mode: changes, timeColumn: t, fillValues: [__same__], types: { n: long }, validity: { type: date } }
  steps:
    - merge: "id,t,n,phone\nk,2024-01-01,1,555"
    - merge: "id,t,n,phone\nk,2024-01-05,__same__,"
    - merge: "id,t,n,phone\nk,2024-01-03,2,__same__"
  anyOrder: true
  table: |
    n,phone,valid_from,valid_to
    1,555,2024-01-01,2024-01-03
    2,555,2024-01-03,2024-01-05
    2,,2024-01-05,

- name: an absent field is as before, and a null one is cleared
  config: { key: [id], mode: changes, timeColumn: t, fillAbsent: true, validity: { type: date } }
  steps:
    - name: feed.jsonl
      merge: |
        {"t":"2024-01-01","id":1,"city":"Leeds","phone":"555"}
        {"t":"2024-01-02","id":1,"city":"York"}
        {"t":"2024-01-03","id":1,"phone":null}
  table: |
    city,phone,valid_from
    Leeds,555,2024-01-01
    York,555,2024-01-02
    York,,2024-01-03

- name: a truncate ends every key at its place in the order
  config:
    { key: [id], timeColumn: t, sequenceColumn: n, operationColumn: op, truncateValues: [t], validity: { type: date } }
  steps:
    - merge: "op,t,n,id,v\nc,2024-01-01,1,a,A\nc,2024-01-01,2,b,B"
    - merge: "op,t,n,id,v\nt,2024-01-05,8,,\nc,2024-01-05,9,b,B2"
    - merge: "op,t,n,id,v\nc,2024-01-02,3,c,C\nc,2024-01-05,7,d,D"
  anyOrder: true
  table: |
    id,v,valid_from,valid_to
    a,A,2024-01-01,2024-01-05
    b,B,2024-01-01,2024-01-05
    b,B2,2024-01-05,
    c,C,2024-01-02,2024-01-05

- name: a bad row is set aside, and its key is neither changed nor deleted
  config: { key: [id], types: { n: long }, maxBadRows: 1, validity: { type: date } }
  steps:
    - { merge: "id,n\nj,1\nk,5", at: "2024-01-01" }
    - { merge: "id,n\nj,2\nk,five", at: "2024-01-05" }
    - { merge: "id,n\nj,1\nk,7", at: "2024-01-03" }
  anyOrder: true
  table: |
    id,n,valid_from,valid_to
    j,1,2024-01-01,2024-01-05
    j,2,2024-01-05,
    k,5,2024-01-01,2024-01-03
    k,7,2024-01-03,

- name: one bad row too many refuses the batch
  config: { key: [id], types: { n: long }, maxBadRows: 1 }
  steps:
    - { merge: "id,n\ni,1\nj,two\nk,five", at: "2024-01-01", refused: [maxBadRows] }
