/** Where files land and where the history is kept. */
import { Duration, RemovalPolicy, Stack } from 'aws-cdk-lib'
import { type IRole, PolicyStatement } from 'aws-cdk-lib/aws-iam'
import type { IKey } from 'aws-cdk-lib/aws-kms'
import { BlockPublicAccess, Bucket, BucketEncryption, type CfnBucket, type IBucket } from 'aws-cdk-lib/aws-s3'
import type { Construct } from 'constructs'
import { STAGED_TAG } from '../lib/pipeline/deployment.js'
import { STAGING } from '../lib/table/files.js'
import { whereIs } from './environment.js'
import { acknowledge } from './nag.js'
import type { Settings } from './settings.js'

/** A failed execution can be redriven for 14 days. */
const STAGED_FOR = Duration.days(15)

export interface Place {
  bucket: IBucket
  /** With its closing slash, or empty for a whole bucket. */
  prefix: string
  uri: string
  key?: IKey
}

export interface Places {
  landing: Place
  table: Place
  /** A Distributed Map reads its items only from a bucket in its own region and account. */
  taskLists?: Place
}

export function makePlaces(scope: Construct, settings: Settings): Places {
  const { encryptionKey } = settings
  const place = (id: string, given: IBucket | undefined, prefix: string): Place => {
    const bucket = given ?? new OwnBucket(scope, id, encryptionKey)
    const uri = `s3://${bucket.bucketName}${prefix && `/${prefix}`}`
    return { bucket, prefix: prefix && `${prefix}/`, uri, key: bucket.encryptionKey ?? encryptionKey }
  }
  const landing = place('LandingBucket', settings.landingBucket, settings.landingPrefix)
  const table = place('TableBucket', settings.tableBucket, settings.tablePrefix)
  if (settings.wantsEvents) {
    if (!settings.landingBucket) (landing.bucket as OwnBucket).sendEvents()
    else if (settings.enableBucketEvents ?? true) enableEvents(landing.bucket)
  }
  // An imported bucket's rules are not ours to change. There, maintenance removes what failed runs leave.
  if (table.bucket instanceof Bucket) {
    const staged = settings.many
      ? { prefix: table.prefix || undefined, tagFilters: { [STAGED_TAG.name]: STAGED_TAG.value } }
      : { prefix: table.prefix + STAGING }
    table.bucket.addLifecycleRule({ ...staged, expiration: STAGED_FOR, noncurrentVersionExpiration: Duration.days(1) })
  }
  return { landing, table, taskLists: whereIs(table.bucket, scope) === 'here' ? undefined : placeForTaskLists(scope) }
}

function placeForTaskLists(scope: Construct): Place {
  const bucket = new OwnBucket(scope, 'TaskLists', undefined)
  bucket.addLifecycleRule({ expiration: STAGED_FOR })
  return { bucket, prefix: '', uri: `s3://${bucket.bucketName}` }
}

class OwnBucket extends Bucket {
  #sendsEvents = false

  constructor(scope: Construct, id: string, encryptionKey: IKey | undefined) {
    super(scope, id, {
      blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
      enforceSSL: true,
      removalPolicy: RemovalPolicy.RETAIN,
      lifecycleRules: [{ abortIncompleteMultipartUploadAfter: Duration.days(7) }],
      ...(encryptionKey
        ? { encryption: BucketEncryption.KMS, encryptionKey, bucketKeyEnabled: true }
        : { encryption: BucketEncryption.S3_MANAGED }),
    })
    acknowledge(
      this,
      'S1',
      'Access logs need a bucket and a retention policy of the owner, who can pass such buckets in.',
    )
  }

  /** It needs no custom resource. */
  sendEvents(): void {
    const resource = this.node.defaultChild as CfnBucket
    resource.notificationConfiguration = { eventBridgeConfiguration: { eventBridgeEnabled: true } }
    this.#sendsEvents = true
  }

  /** CDK's custom resource replaces the bucket's whole notification configuration, so it has to know of ours. */
  override addEventNotification(...notification: Parameters<Bucket['addEventNotification']>): void {
    super.addEventNotification(...notification)
    if (this.#sendsEvents) enableEvents(this)
  }
}

/** On an imported bucket, CDK's custom resource keeps the notifications that are there. */
function enableEvents(bucket: IBucket): void {
  bucket.enableEventBridgeNotification()
  for (const handler of Stack.of(bucket).node.children) {
    if (!handler.node.id.startsWith('BucketNotificationsHandler')) continue
    for (const rule of ['IAM4', 'IAM5']) acknowledge(handler, rule, "CDK's own handler, which runs only on deployment.")
  }
}

/** Folders of a place, each with its closing slash. The empty one is the whole place. */
type Access = Partial<Record<keyof typeof ACTIONS, string[]>>

const ACTIONS = { read: 's3:GetObject', write: 's3:PutObject', tag: 's3:PutObjectTagging', remove: 's3:DeleteObject' }

export function grantAccess(role: IRole, { bucket, prefix, key }: Place, access: Access): void {
  for (const [verb, folders] of Object.entries(access).filter(([, folders]) => folders.length > 0)) {
    const resources = folders.map((folder) => bucket.arnForObjects(`${prefix}${folder}*`))
    role.addToPrincipalPolicy(new PolicyStatement({ actions: [ACTIONS[verb as keyof Access]], resources }))
  }
  if (access.read) {
    // Not "IfExists", which would also allow a listing with no prefix.
    const conditions = prefix ? { StringLike: { 's3:prefix': `${prefix}*` } } : undefined
    role.addToPrincipalPolicy(
      new PolicyStatement({ actions: ['s3:ListBucket'], resources: [bucket.bucketArn], conditions }),
    )
  }
  key?.grant(role, 'kms:Decrypt', ...(access.write ? ['kms:GenerateDataKey'] : []))
}
