/** Both constructs, by default and with every option, for the linters to judge. */
import { Duration } from 'aws-cdk-lib'
import { EventBus, Schedule } from 'aws-cdk-lib/aws-events'
import { Key } from 'aws-cdk-lib/aws-kms'
import { Bucket } from 'aws-cdk-lib/aws-s3'
import { Secret } from 'aws-cdk-lib/aws-secretsmanager'
import { Topic } from 'aws-cdk-lib/aws-sns'
import { synth, tablesNamed } from './synth.js'

function everyOption(stack) {
  const bucket = Bucket.fromBucketName(stack, 'Lake', 'lake')
  return {
    landingBucket: bucket,
    landingPrefix: '/in/customers/',
    tableBucket: bucket,
    tablePrefix: 'history/customers',
    trigger: 'marker',
    schedule: Schedule.rate(Duration.hours(1)),
    maintenance: { schedule: Schedule.expression('cron(0 3 * * ? *)'), olderThan: '30 days' },
    expectEvery: '26 hours',
    encryptionKey: Key.fromKeyArn(stack, 'Key', 'arn:aws:kms:us-east-1:111122223333:key/k'),
    alarmTopic: Topic.fromTopicArn(stack, 'Topic', 'arn:aws:sns:us-east-1:111122223333:t'),
    eventBus: EventBus.fromEventBusName(stack, 'Bus', 'data'),
    catalogSecret: Secret.fromSecretNameV2(stack, 'Secret', 'catalog'),
    dashboard: true,
    memoryMiB: 3538,
    maxConcurrency: 200,
    reservedConcurrency: 300,
  }
}

export const variants = {
  one: () => synth(),
  oneInFull: () =>
    synth((stack) => ({
      ...everyOption(stack),
      config: { key: ['id'], ignore: Array.from({ length: 1000 }, (_, index) => `column_${index}`) },
      glue: { database: 'sales', table: 'customers' },
    })),
  many: () => synth({ tables: tablesNamed(3) }),
  manyInFull: () => synth((stack) => ({ ...everyOption(stack), tables: tablesNamed(3), glue: { database: 'sales' } })),
}
