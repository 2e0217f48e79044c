# The published examples of five other systems that keep such a history. Names are changed.

- name: Spark window merge, an hour's offset, keys that are absent stay open
  config:
    key: [id]
    mode: changes
    timeColumn: start_dt
    drop: [end_dt]
    only: { end_dt: "2099-12-31 00:00:00.0" }
    keepUnchanged: true
    allowNewColumns: false
    currentColumn: null
    types: { id: int, amt: "decimal(9,2)" }
    validity: { from: start_dt, to: end_dt, openEnd: "2099-12-31 00:00:00", endOffset: 1 hour }
  steps:
    - import: |
        id,fname,lname,zip,amt,start_dt,end_dt
        1,ana,ruiz,28213,32.23,2017-02-21 00:00:00.0,2018-03-28 00:00:00.0
        1,ana,ruiz,60606,23.34,2018-03-29 00:00:00.0,2099-12-31 00:00:00.0
        2,bo,lind,2811,22.32,2018-03-31 00:00:00.0,2099-12-31 00:00:00.0
        3,cy,moss,2877,56.43,2018-05-01 00:00:00.0,2099-12-31 00:00:00.0
    - merge: |
        id,fname,lname,zip,amt,start_dt,end_dt
        1,ana,ruiz,60611,23.22,2018-04-01 00:00:00.0,2099-12-31 00:00:00.0
        2,bo,ruiz,2811,30.23,2018-04-01 00:00:00.0,2099-12-31 00:00:00.0
        3,cy,moss,1111,10.00,2018-01-01 00:00:00.0,2018-02-01 00:00:00.0
    - merge: |
        id,fname,lname,zip,amt,phone,start_dt,end_dt
        3,cy,moss,2877,56.43,555,2018-06-01 00:00:00.0,2099-12-31 00:00:00.0
      refused: [phone]
  table: |
    id,fname,lname,zip,amt,start_dt,end_dt
    1,ana,ruiz,28213,32.23,2017-02-21 00:00:00,2018-03-28 00:00:00
    1,ana,ruiz,60606,23.34,2018-03-29 00:00:00,2018-03-31 23:00:00
    1,ana,ruiz,60611,23.22,2018-04-01 00:00:00,2099-12-31 00:00:00
    2,bo,lind,2811,22.32,2018-03-31 00:00:00,2018-03-31 23:00:00
    2,bo,ruiz,2811,30.23,2018-04-01 00:00:00,2099-12-31 00:00:00
    3,cy,moss,2877,56.43,2018-05-01 00:00:00,2099-12-31 00:00:00

- name: Spark window merge, a history with two open rows is refused
  config: { key: [id], currentColumn: null, validity: { type: date, openEnd: "2099-12-31" } }
  steps:
    - import: |
        id,v,valid_from,valid_to
        k17,A,2018-01-01,2099-12-31
        k17,B,2018-02-01,2099-12-31
      refused: [k17]

- name: CDAP, a late record with a missing column
  config:
    key: [SubId]
    mode: changes
    timeColumn: Effective_Date
    dateFormat: yyyyMMdd
    fillNulls: true
    currentColumn: null
    validity: { type: date, from: Start_Date, to: End_Date, openEnd: "9999-12-31", endOffset: 1 day }
  steps:
    - import: |
        SubId,TariffId,Status,Start_Date,End_Date
        1,TP101,A,20190801,20190831
        1,TP101,C,20190901,99991231
    - merge: |
        SubId,TariffId,Effective_Date
        1,TP102,20190815
  table: |
    SubId,TariffId,Status,Start_Date,End_Date
    1,TP101,A,2019-08-01,2019-08-14
    1,TP102,A,2019-08-15,2019-08-31
    1,TP101,C,2019-09-01,9999-12-31

- name: CDAP, fill in nulls
  config:
    {
      key: [id],
      mode: changes,
      timeColumn: start_date,
      timestampFormat: epoch-seconds,
      fillNulls: true,
      keepUnchanged: true,
    }
  steps:
    - merge: |
        id,start_date,name,email
        1,0,John,bcd@example.com
        1,10,,abc@example.com
        1,100,,
  table: |
    id,name,email,valid_from
    1,John,bcd@example.com,1970-01-01 00:00:00
    1,John,abc@example.com,1970-01-01 00:00:10
    1,John,abc@example.com,1970-01-01 00:01:40

- name: CDAP, deduplicate with a blacklist, keeping the first
  config:
    {
      key: [id],
      mode: changes,
      timeColumn: start_date,
      timestampFormat: epoch-seconds,
      ignore: [batch],
      validity: { endOffset: 1 second },
    }
  steps:
    - merge: |
        id,start_date,name,email,batch
        1,0,John,bcd@example.com,a
        1,10,John,bcd@example.com,b
        1,100,Sam,abc@example.com,c
  table: |
    id,name,batch,valid_from,valid_to
    1,John,a,1970-01-01 00:00:00,1970-01-01 00:01:39
    1,Sam,c,1970-01-01 00:01:40,

- name: CDAP, recompute every end from unsorted records
  config:
    key: [id]
    mode: changes
    timeColumn: start_date
    timestampFormat: epoch-micros
    drop: [end_date]
    keepUnchanged: true
    partitions: 200
    validity: { from: start_date, to: end_date, openEnd: "9999-12-31", endOffset: 1 microsecond }
  steps:
    - merge: |
        id,start_date,end_date
        1,0,10000000
        2,10,20000000
        1,100000000,500000000
        2,21000000,10000000
        1,10000000,
        2,15000000,
  table: |
    id,start_date,end_date
    1,1970-01-01 00:00:00,1970-01-01 00:00:09.999999
    1,1970-01-01 00:00:10,1970-01-01 00:01:39.999999
    1,1970-01-01 00:01:40,9999-12-31 00:00:00
    2,1970-01-01 00:00:00.000010,1970-01-01 00:00:14.999999
    2,1970-01-01 00:00:15,1970-01-01 00:00:20.999999
    2,1970-01-01 00:00:21,9999-12-31 00:00:00

- name: Customer master in CSV, day-first dates, a surrogate id
  config:
    key: [name]
    mode: changes
    idColumn: idx
    types: { dob: date }
    dateFormat: dd-MM-yyyy
    currentColumn: null
    validity: { type: date, from: start_date, to: end_date, openEnd: "2077-12-10" }
  steps:
    - import: |
        idx, name, dob, start_date, end_date
        1, Mia, 16-04-2001, 01-01-1970, 10-12-2077
        2, Jon, 21-07-2002, 01-01-1970, 10-12-2077
        3, Rui, 06-11-2001, 01-01-1970, 10-12-2077
    - merge: |
        name,dob
        Mia,17-09-2002
        Abe,13-02-2004
      at: "2024-07-14"
  table: |
    idx,name,dob,start_date,end_date
    1,Mia,2001-04-16,1970-01-01,2024-07-14
    2,Jon,2002-07-21,1970-01-01,2077-12-10
    3,Rui,2001-11-06,1970-01-01,2077-12-10
    4,Mia,2002-09-17,2024-07-14,2077-12-10
    5,Abe,2004-02-13,2024-07-14,2077-12-10

- name: Full outer join with all four actions and a logical delete
  config:
    key: [id]
    rename: { src_id: id, src_attr: attr }
    deletes: flag
    validity: { type: date, from: start_date, to: end_date, openEnd: "9999-12-31", endOffset: 1 day }
  steps:
    - import: |
        id,attr,is_current,is_deleted,start_date,end_date
        1,Hello!,false,false,2018-01-01,2018-12-31
        1,Hello World!,true,false,2019-01-01,9999-12-31
        2,Hello Spark!,true,false,2019-02-01,9999-12-31
        3,Hello Old World!,true,false,2019-02-01,9999-12-31
    - merge: |
        src_id,src_attr
        1,Hello World!
        2,Hello PySpark!
        4,Hello Scala!
      at: "2020-05-17"
      actions: { INSERT: 1, UPSERT: 1, DELETE: 1, NOACTION: 1 }
  table: |
    id,attr,is_current,is_deleted,start_date,end_date
    1,Hello!,false,false,2018-01-01,2018-12-31
    1,Hello World!,true,false,2019-01-01,9999-12-31
    2,Hello Spark!,false,false,2019-02-01,2020-05-16
    2,Hello PySpark!,true,false,2020-05-17,9999-12-31
    3,Hello Old World!,false,true,2019-02-01,9999-12-31
    4,Hello Scala!,true,false,2020-05-17,9999-12-31

- name: Iceberg product catalogue
  config:
    key: [product_id]
    mode: changes
    types: { product_id: long, price: double }
    validity: { type: date, from: effective_from, to: effective_to, openEnd: "9999-12-31", endOffset: 1 day }
  steps:
    - merge: |
        product_id,product_name,price
        101,Laptop Pro,1299.99
        102,Mouse,29.99
      at: "2025-01-01"
    - merge: |
        product_id,product_name,price
        101,Laptop Pro,1199.99
      at: "2025-01-16"
      actions: { INSERT: 0, UPSERT: 1, DELETE: 0, NOACTION: 0 }
  table: |
    product_id,product_name,price,effective_from,effective_to,is_current
    101,Laptop Pro,1299.99,2025-01-01,2025-01-15,false
    101,Laptop Pro,1199.99,2025-01-16,9999-12-31,true
    102,Mouse,29.99,2025-01-01,9999-12-31,true
