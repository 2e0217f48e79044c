/** The alarms and the dashboard. Their number does not depend on the tables. */
import { Duration } from 'aws-cdk-lib'
import * as cloudwatch from 'aws-cdk-lib/aws-cloudwatch'
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions'
import type { Queue } from 'aws-cdk-lib/aws-sqs'
import type { StateMachine } from 'aws-cdk-lib/aws-stepfunctions'
import type { Construct } from 'constructs'
import { type MetricName, NAMESPACE, SERVICE } from '../lib/pipeline/metrics.js'
import type { StepFunctions } from './props.js'
import type { Settings } from './settings.js'
import { checkInterval } from './triggers.js'

const { TreatMissingData } = cloudwatch

interface Watched extends Construct {
  tableUri: string
  stateMachine: StateMachine
  functions: StepFunctions
  deadLetterQueue: Queue
}

function metricOf({ tableUri }: Watched, metricName: MetricName, statistic = 'Sum'): cloudwatch.Metric {
  const dimensionsMap = { service: SERVICE, table: tableUri }
  return new cloudwatch.Metric({ namespace: NAMESPACE, metricName, dimensionsMap, statistic })
}

export function makeAlarms(scope: Watched, settings: Settings) {
  const { path } = scope.node
  const alarmOn = (
    id: string,
    metric: cloudwatch.Metric,
    alarmDescription: string,
    treatMissingData = TreatMissingData.NOT_BREACHING,
  ) => {
    const alarm = metric.createAlarm(scope, id, {
      alarmDescription,
      threshold: 1,
      evaluationPeriods: 1,
      treatMissingData,
    })
    if (settings.alarmTopic) alarm.addAlarmAction(new SnsAction(settings.alarmTopic))
    return alarm
  }
  const period = Duration.minutes(5)
  const interval = checkInterval(settings)
  return {
    failure: alarmOn(
      'FailureAlarm',
      scope.stateMachine.metricFailed({ period }),
      `An execution of ${path} failed. Its cause says why, and what to do.`,
    ),
    deadLetter: alarmOn(
      'DeadLetterAlarm',
      scope.deadLetterQueue.metricApproximateNumberOfMessagesVisible({ period }),
      `An event could not start ${path}, and waits in the dead-letter queue.`,
    ),
    missingBatch:
      interval &&
      alarmOn(
        'MissingBatchAlarm',
        metricOf(scope, 'Overdue', 'Maximum').with({ period: interval }),
        `A table of ${path} has had no batch for longer than its expectEvery. "scd2 status" names it.`,
        TreatMissingData.IGNORE,
      ),
  }
}

export function makeDashboard(scope: Watched, alarms: cloudwatch.IAlarm[]): cloudwatch.Dashboard {
  const { stateMachine: machine, functions } = scope
  const steps = Object.entries(functions)
  const graph = (title: string, left: cloudwatch.IMetric[], right?: cloudwatch.IMetric[]) =>
    new cloudwatch.GraphWidget({ title, left, right, width: 8 })
  const own = (...names: MetricName[]) => names.map((name) => metricOf(scope, name))
  const logs = (title: string, ...queryLines: string[]) => {
    const logGroupNames = [functions.validate, functions.commit].map(({ logGroup }) => logGroup.logGroupName)
    return new cloudwatch.LogQueryWidget({ title, logGroupNames, queryLines, width: 12 })
  }
  const widgets = [
    [new cloudwatch.AlarmStatusWidget({ title: 'Alarms', alarms, width: 24, height: 2 })],
    [
      graph('Executions', [machine.metricSucceeded(), machine.metricFailed()], [machine.metricTime()]),
      graph('Keys', own('INSERT', 'UPSERT', 'DELETE'), own('Rows')),
      graph('Trouble', [...own('Rejected', 'Warnings'), metricOf(scope, 'Overdue', 'Maximum')]),
    ],
    [
      graph(
        'Longest call',
        steps.map(([label, step]) => step.metricDuration({ label, statistic: 'Maximum' })),
      ),
      graph(
        'Errors and throttles',
        steps.map(([name, step]) => step.metricErrors({ label: `${name} errors` })),
        steps.map(([name, step]) => step.metricThrottles({ label: `${name} throttles` })),
      ),
      graph('Bytes', own('BytesRead', 'BytesWritten')),
    ],
    [
      logs(
        'Batches by table',
        'filter message = "Merged"',
        'stats count(*) as batches, sum(rows) as totalRows, max(version) as lastVersion by table',
        'sort batches desc',
      ),
      logs('Failures', 'filter next = "fail"', 'fields @timestamp, table, code', 'sort @timestamp desc'),
    ],
  ]
  return new cloudwatch.Dashboard(scope, 'Dashboard', { widgets })
}
