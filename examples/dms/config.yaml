key: [id]
operationColumn: Op
timeColumn: committed_at # the endpoint's TimestampColumnName
sequenceColumn: change_seq # a column added from $AR_H_CHANGE_SEQ
types:
  id: long
  balance: decimal(12,2)
csv:
  columns: [Op, committed_at, id, name, city, balance, change_seq]
