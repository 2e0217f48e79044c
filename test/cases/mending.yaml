# Mending a table that already has history. `run` is a command, with the table as its first argument.

- name: a column of text becomes a number, and the false version goes
  config: { key: [id], validity: { type: date } }
  steps:
    - { merge: "id,amount\nk,10.50", at: "2024-01-01" }
    - { merge: "id,amount\nk,10.5", at: "2024-01-02" }
    - run: [alter, --type, "amount=decimal(12,2)"]
    - { merge: "id,amount\nk,10.5", at: "2024-01-02", config: null, committed: false }
    - { merge: "id,amount\nk,11", at: "2024-01-03", config: null }
  table: |
    amount,valid_from,valid_to
    10.50,2024-01-01,2024-01-03
    11.00,2024-01-03,

- name: a type that is too tight names the way out, and the way out works
  config: { key: [id], types: { ref: long }, validity: { type: date } }
  steps:
    - { merge: "id,ref\nk,100", at: "2024-01-01" }
    - { merge: "id,ref\nk,200B", at: "2024-01-02", refused: [alter] }
    - run: [alter, --type, ref=string]
    - { merge: "id,ref\nk,200B", at: "2024-01-02", config: null }
    - { run: [alter, --type, ref=long], refused: [200B] }
  table: |
    ref,valid_to
    100,2024-01-02
    200B,

- name: a noisy column is taken out of the whole history
  config: { key: [id], idColumn: sk, validity: { type: date } }
  steps:
    - { merge: "id,v,exported\nk,A,mon", at: "2024-01-01" }
    - { merge: "id,v,exported\nk,A,tue", at: "2024-01-02" }
    - { merge: "id,v,exported\nk,B,wed", at: "2024-01-03" }
    - run: [alter, --remove, exported]
    - { merge: "id,v,exported\nk,B,thu", at: "2024-01-04", config: null }
  table: |
    sk,v,valid_from,valid_to
    1,A,2024-01-01,2024-01-03
    3,B,2024-01-03,

- name: a renamed column takes files under either name
  config: { key: [id], validity: { type: date } }
  steps:
    - { merge: "id,zip\nk,LS1", at: "2024-01-01" }
    - run: [alter, --rename, zip=postcode]
    - { merge: "id,postcode\nk,LS1", at: "2024-01-03", config: null }
    - { merge: "id,zip\nk,LS1", at: "2024-01-02", config: null }
  table: |
    postcode,valid_from,valid_to
    LS1,2024-01-01,

- name: a bad export is taken out of the middle
  config: { key: [id], validity: { type: date } }
  steps:
    - { merge: "id,v\nj,X\nk,A", at: "2024-01-01" }
    - { merge: "id,v\nk,junk", at: "2024-01-02" }
    - { merge: "id,v\nj,X\nk,B", at: "2024-01-03" }
    - run: [retract, --at, "2024-01-02"]
  table: |
    id,v,valid_from,valid_to
    j,X,2024-01-01,
    k,A,2024-01-01,2024-01-03
    k,B,2024-01-03,

- name: one change with a mistyped year is withdrawn
  config: { key: [id], mode: changes, timeColumn: t, validity: { type: date } }
  steps:
    - merge: "id,v,t\nk,A,2024-05-01\nk,typo,2204-05-02"
    - merge: "id,v,t\nk,C,2024-05-03"
    - run: [retract, --at, "2204-05-02", --where, id=k]
  table: |
    v,valid_from,valid_to,is_current
    A,2024-05-01,2024-05-03,false
    C,2024-05-03,,true

- name: an erased key stays out, and the others keep their evidence
  config: { key: [id], validity: { type: date } }
  steps:
    - { merge: "id,v\nj,A\nk,private", at: "2024-05-01" }
    - { merge: "id,v\nj,A\nk,private", at: "2024-05-05" }
    - run: [erase, --where, id=k, --yes]
    - { merge: "id,v\nj,A\nk,private", at: "2024-05-01", committed: false }
    - { merge: "id,v\nj,B\nk,private", at: "2024-05-03" }
  table: |
    id,v,valid_from,valid_to
    j,A,2024-05-01,2024-05-03
    j,B,2024-05-03,2024-05-05
    j,A,2024-05-05,

- name: a column takes the place of a removed one, and the same call again removes nothing more
  config: { key: [id], validity: { type: date } }
  steps:
    - { merge: "id,a,b\nk,old,X", at: "2024-01-01" }
    - run: [alter, --remove, a, --rename, b=a]
    - { run: [alter, --remove, a, --rename, b=a], committed: false }
    - { merge: "id,a,b\nk,older,X", at: "2024-01-02", config: null }
    # The file's own `a` is the removed column, until a configuration has the rename and does not drop it.
    - { merge: "id,a\nk,Y", at: "2024-01-03", config: null, refused: ['left out by "drop"'] }
    - { merge: "id,a\nk,Y", at: "2024-01-03", refused: ['left out by "drop"'] }
    - { merge: "id,a\nk,Y", at: "2024-01-03", config: { rename: { b: a } } }
  table: |
    a,valid_from,valid_to
    X,2024-01-01,2024-01-03
    Y,2024-01-03,
