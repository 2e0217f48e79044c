/** The names of the metrics, for the functions that write them and the alarm and dashboard that read them. */
export const NAMESPACE = 'Scd2Pipeline'

/** The dimension `service`. The other one is `table`. */
export const SERVICE = 'scd2-pipeline'

export type MetricName =
  | 'Rows'
  | 'INSERT'
  | 'UPSERT'
  | 'DELETE'
  | 'NOACTION'
  | 'Rejected'
  | 'Warnings'
  | 'BytesRead'
  | 'BytesWritten'
  | 'Overdue'
