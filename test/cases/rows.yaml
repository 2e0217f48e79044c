# What a source's rows and cells mean. The data is invented.

# Times

- name: a file that lacks the time column takes a stated time, and none from its modification
  config: { key: [id], mode: changes, timeColumn: t, operationColumn: op, validity: { type: date } }
  steps:
    - { merge: "id,a\nk,y", refused: ['"t"', --at] }
    - { merge: "id,a\nk,y", at: "2024-01-02" }
    - { merge: "id,a\nk,z", name: load_2024-01-03.csv }
  table: |
    a,valid_from
    y,2024-01-02
    z,2024-01-03

- name: a full load of AWS DMS needs neither an operation nor a time
  config: { key: [id], timeColumn: t, operationColumn: Op }
  steps:
    - merge: "Op,t,id\nD,2024-01-01,j"
    - { merge: "id,a\nk,x", name: LOAD00000001.csv, warnings: [undated-full-load] }
  table: |
    id,a
    k,x

- name: a later time column is not read where an earlier one has a time
  config: { key: [id], mode: changes, timeColumn: [updated, created], validity: { type: date } }
  steps:
    - { merge: "id,v,created,updated\nk,A,,", refused: [line 2, '"updated" and "created"'] }
    - merge: "id,v,created,updated\nk,A,2024-01-01,\nk,B,unknown,2024-01-02"
    - merge: "id,v,created\nj,C,2024-01-03"
  table: |
    v,valid_from
    A,2024-01-01
    B,2024-01-02
    C,2024-01-03

- name: a time of deletion works with no time column, and infinity is never
  config: { key: [id], deletedAtColumn: gone, validity: { type: date } }
  steps:
    - { merge: "id,v,gone\nj,A,infinity\nk,B,", at: "2024-01-01" }
    - { merge: "id,v,gone\nj,A,infinity\nk,B,2024-01-03", at: "2024-01-05" }
    - { merge: "id,v,removed\nj,A,2024-01-06", at: "2024-01-07", refused: ['"gone"'] }
  table: |
    id,valid_from,valid_to
    j,2024-01-01,
    k,2024-01-01,2024-01-03

- name: doubtful times are warned of
  config: { key: [id], mode: changes, timeColumn: t }
  steps:
    - { merge: "id,t\nj,2024-01-01 23:59:59\nk,2024-01-02", at: "2024-01-01", warnings: [] }
    - { merge: "id,t\nl,2024-01-02 00:00:01\nm,2204-01-01", at: "2024-01-01", warnings: [dated-after-batch] }
    - { merge: "id,t\nn,1714557600", config: { formats: { t: epoch-millis } }, warnings: [dated-1970] }
    - { merge: "id,t\no,infinity", refused: [line 2, infinite] }

# Operations

- name: a renamed operation column is followed with rename, and a new column beside no operation needs leave
  config: { key: [id], timeColumn: t, operationColumn: op, validity: { type: date } }
  steps:
    - merge: "op,id,t,a\nI,k,2024-01-01,x"
    - { merge: "kind,id,t,a\nD,k,2024-01-02,", refused: ['rename: {"kind": "op"}', --allow-missing-columns] }
    - { merge: "kind,id,t,a\nD,k,2024-01-02,", config: { rename: { kind: op } } }
    - merge: "id,t,a\ni,2024-01-03,y"
    - { merge: "id,t,a,b\nj,2024-01-03,y,z", flags: [--allow-missing-columns] }
  table: |
    id,b,valid_to
    k,,2024-01-02
    i,,
    j,z,

- name: a file of truncates needs no key, and only does not skip it
  config:
    {
      key: [id],
      timeColumn: t,
      operationColumn: op,
      truncateValues: [d],
      deleteValues: [x],
      only: { shop: a },
      types: { id: long },
      validity: { type: date },
    }
  steps:
    - merge: "op,t,id,shop\ni,2024-01-01,1,a\nd,2024-01-02,all,b"
    - merge: "op,t\nd,2024-01-03"
  anyOrder: true
  table: |
    id,valid_from,valid_to
    1,2024-01-01,2024-01-03

# Which rows

- name: only and except take lists, in the column's type and after normalize
  config:
    {
      key: [id],
      types: { n: long },
      normalize: { kind: [trim, lower] },
      only: { n: [1, 2, null] },
      except: { kind: [TEST, demo], zone: eu },
    }
  steps:
    - merge: "id,n,kind,zone\na,01,Real,eu\nb,3,real,eu\nc,,real,eu\nd,2,\" Test \",eu\ne,2,test,us"
      summary: { rows: 3, skipped: 2 }
  table: |
    id,n,kind
    a,1,real
    c,,real
    e,2,test

- name: a placeholder cannot say whether a row is wanted, until null is listed
  config: { key: [id], mode: changes, timeColumn: t, fillValues: [same], only: { tenant: a }, validity: { type: date } }
  steps:
    - { merge: "id,t,tenant,v\nk,2024-01-01,a,A\nj,2024-01-01,,X", summary: { skipped: 1 } }
    - { merge: "id,t,tenant,v\nk,2024-01-02,same,B", refused: [line 2, tenant, "null"] }
    - { merge: "id,t,tenant,v\nk,2024-01-02,same,B", config: { except: { tenant: null } }, summary: { skipped: 1 } }
    - { merge: "id,t,tenant,v\nk,2024-01-02,same,B", config: { only: { tenant: [a, null] } } }
  table: |
    tenant,v
    a,A
    a,B

- name: a row that one condition skips need not answer another
  config: { key: [id], mode: changes, fillNulls: [tenant], only: { kind: user, tenant: a } }
  steps:
    - { merge: "id,kind,tenant\nk,user,a\nj,order,\ni,,a", at: "2024-01-01", summary: { rows: 1, skipped: 2 } }

- name: another table's file in a shared feed adds no column and commits nothing
  config: { key: [id], timeColumn: t, operationColumn: op, only: { table: users }, drop: [table] }
  steps:
    - merge: "table,op,t,id,name\nusers,I,2024-01-01,1,Ada"
    - { merge: "table,op,t,order_id,total\norders,I,2024-01-02,9,5", committed: false }
    - { merge: "table,op,t,id,price\nitems,I,2024-01-02,1,5", committed: false }
    - { merge: "table,op,t,order_id\nusers,I,2024-01-02,9", refused: ['"id"'] }
  anyOrder: true
  table: |
    id,name
    1,Ada

# Cells

- name: keys that changed their case are the same keys once normalized
  config: { key: [code], normalize: { code: upper } }
  steps:
    - { merge: "code,v\nab,1\nßc,2", at: "2024-01-01" }
    - { merge: "code,v\nAB,1\nSSC,2", at: "2024-01-02", actions: { INSERT: 0, UPSERT: 0, DELETE: 0, NOACTION: 2 } }

- name: a key is never a placeholder, and a placeholder is found before it is normalized or decoded
  config: { key: [id], mode: changes, fillValues: [SAME], normalize: { v: lower }, formats: { photo: base64 } }
  steps:
    - { merge: "id,v,photo\nSAME,A,AP8=", at: "2024-01-01" }
    - { merge: "id,v,photo\nSAME,SAME,U0FNRQ==", at: "2024-01-02", actions: { UPSERT: 0, NOACTION: 1 } }
  table: |
    id,v,photo
    SAME,a,00ff

- name: a column that a file lacks is as before, beyond the eighth too
  config: { key: [id], mode: changes, fillAbsent: true }
  steps:
    - { merge: "id,a,b,c,d,e,f,g,h,i\nk,1,2,3,4,5,6,7,8,9", at: "2024-01-01" }
    - { merge: "id,a,h\nk,0,", at: "2024-01-02" }
  table: |
    a,g,h,i
    1,7,8,9
    0,7,,9

- name: a format implies a type, and each column has its own pattern
  config: { key: [id], formats: { us: MM/dd/yyyy, eu: dd/MM/yyyy, month: yyyy-MM, at: epoch-nanos } }
  steps:
    - merge: "id,us,eu,month,at\nk,01/02/2024,01/02/2024,2024-05,1714557600000001000"
  table: |
    us,eu,month,at
    2024-01-02,2024-02-01,2024-05-01,2024-05-01 10:00:00.000001

- name: JSON is kept as it was written, and must be JSON
  config: { key: [id], types: { doc: json } }
  steps:
    - { merge: "id,doc\nk,{oops}", refused: [line 2, is not JSON] }
    - { merge: "id,doc\nk,[ 1.50 ]" }
  table: |
    doc
    [ 1.50 ]

- name: every kind of bad row is set aside once, and a key that was read is not deleted
  config:
    {
      key: [id],
      types: { id: long, a: long, b: long },
      timeColumn: t,
      operationColumn: op,
      mode: snapshot,
      maxBadRows: 6,
      validity: { type: date },
    }
  steps:
    - { merge: "id,a,b,t,op\n1,1,1,,\n2,1,1,,\n3,1,1,,\n4,1,1,,\n5,1,1,,\n6,1,1,,", at: "2024-01-01" }
    - merge: "id,a,b,t,op\n1,x,y,,\n2,2,2,soon,\n3,2,2,,?\n4,2\n,2,2,,\nfive,2,2,,\n6,2,2,,"
      at: "2024-01-02"
      summary: { rows: 1, rejected: 6 }
  table: |
    id,a,valid_to
    1,1,
    2,1,
    3,1,
    4,1,
    5,1,2024-01-02
    6,1,2024-01-02
    6,2,

- name: an update that is set aside does not leave its old image to delete the key
  config: { key: [id], types: { n: long }, timeColumn: t, operationColumn: op, beforeValues: [was], maxBadRows: 1 }
  steps:
    - merge: "op,t,id,n\ni,2024-01-01,k,1\nwas,2024-01-02,k,1\nu,2024-01-02,k,two"
  table: |
    n,is_current
    1,true

# Names

- name: a renamed key is met with rename, and files then come under either name
  config: { key: [code], validity: { type: date } }
  steps:
    - { merge: "code,name\nk,A", at: "2024-01-01" }
    - { merge: "codes,title\nk,B", at: "2024-01-02", refused: ['rename: {"codes": "code", "title": "name"}'] }
    - { merge: "codes,title\nk,B", at: "2024-01-02", config: { rename: { codes: code, title: name } } }
    - { merge: "code,name\nk,C", at: "2024-01-03", config: null }
    - { merge: "code,title\nk,D", at: "2024-01-04", config: null }
  table: |
    code,name
    k,A
    k,B
    k,C
    k,D

- name: a cell that does not fit is met with the type that it would, and with maxBadRows
  config: { key: [id], types: { n: long } }
  steps:
    - { merge: "id,n\nk,1.25\nj,0.5", at: "2024-01-01", refused: ['set types: {"n": "decimal(38,2)"}', maxBadRows] }
    - { merge: "id,n\nk,1.25\nj,0.5", at: "2024-01-01", config: { types: { n: "decimal(38,2)" } } }
    - { merge: "id,n\nk,1.125", at: "2024-01-02", config: null, refused: ["alter <table> --type 'n=decimal(38,3)'"] }
    - { merge: "id,n\nk,n/a", at: "2024-01-02", config: null, refused: ["alter <table> --type n=string"] }

- name: a column with no name can be dropped by its number
  config: { key: [id], drop: [column_3] }
  steps:
    - { merge: "id,a,\nk,x,stray", at: "2024-01-01" }
    - { merge: "id,a,\nk,x,", at: "2024-01-02", actions: { NOACTION: 1 } }

- name: a setting may wait for a feed's column, but not for a misspelt one
  config: { key: [id], mode: changes }
  steps:
    - { merge: "id,price\nk,1", config: { types: { prise: long } }, refused: ['Did you mean "price"'] }
    - { merge: "id,price\nk,1", config: { types: { weight: long } }, warnings: [unknown-column] }

- name: a month in a name is a date once dateFormat says so
  config: { key: [id], dateFormat: yyyy-MM, validity: { type: date } }
  steps:
    - { merge: "id,v\nk,A", name: list_2024-05.csv }
    - { merge: "id,v\nk,B", name: list_2024-05-13.csv }
  table: |
    v,valid_from
    A,2024-05-01
    B,2024-05-13

# Imports

- name: a history as show writes it keeps its times in any zone
  config: { key: [id], timeZone: Asia/Tokyo, types: { seen: timestamptz } }
  steps:
    - import: "id,seen,valid_from,valid_to,is_current\nk,2024-01-01 03:00:00,2024-01-01 15:00:00,2024-02-01 15:00:00,false"
      warnings: [imported-as-utc]
  table: |
    seen,valid_from,valid_to
    2024-01-01 03:00:00,2024-01-01 15:00:00,2024-02-01 15:00:00

- name: a history that another tool wrote is in the table's zone
  config:
    {
      key: [id],
      timeZone: Asia/Tokyo,
      drop: [dbt_scd_id],
      currentColumn: null,
      validity: { from: dbt_valid_from, to: dbt_valid_to },
    }
  steps:
    - { import: "id,dbt_scd_id,dbt_valid_from,dbt_valid_to\nk,9f,2024-01-02 00:00:00,", warnings: [] }
  table: |
    dbt_valid_from
    2024-01-01 15:00:00

- name: importTimeZone names the zone of a history, and of its open end
  config: { key: [id], importTimeZone: Asia/Tokyo, validity: { openEnd: "9999-12-31" } }
  steps:
    - import: "id,valid_from,valid_to,is_current\nk,2024-01-02 00:00:00,9999-12-31 00:00:00,true"
  table: |
    valid_from,valid_to,is_current
    2024-01-01 15:00:00,9999-12-31 00:00:00,true

- name: infinity is an open end, and as a value it is not null
  config: { key: [id], timeZone: America/Lima, types: { until: date }, validity: { type: date } }
  steps:
    - { import: "id,until,valid_from,valid_to\nk,,-infinity,infinity", refused: [valid_from, infinite] }
    - { import: "id,until,valid_from,valid_to\nk,,2024-01-01,infinity", at: "2024-01-01" }
    - { merge: "id,until\nk,infinity", at: "2024-01-02" }
    - { merge: "id,until\nk,-infinity", at: "2024-01-03" }
  table: |
    until,valid_from,valid_to
    ,2024-01-01,2024-01-02
    infinity,2024-01-02,2024-01-03
    -infinity,2024-01-03,
