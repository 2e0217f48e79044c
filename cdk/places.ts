/** Where files land and where the table is kept. */
import { Duration, RemovalPolicy } from 'aws-cdk-lib'
import { type IRole, PolicyStatement } from 'aws-cdk-lib/aws-iam'
import type { IKey } from 'aws-cdk-lib/aws-kms'
import { BlockPublicAccess, Bucket, BucketEncryption, type IBucket } from 'aws-cdk-lib/aws-s3'
import type { Construct } from 'constructs'
import { STAGING } from '../lib/table/files.js'
import { acknowledge } from './nag.js'
import type { Settings } from './props.js'

/** A failed execution can be redriven for 14 days. */
const STAGING_DAYS = 15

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
}

export function makePlaces(scope: Construct, settings: Settings): Places {
  const { encryptionKey } = settings
  const place = (id: string, given: IBucket | undefined, prefix: string): Place => {
    const bucket = given ?? makeBucket(scope, id, encryptionKey)
    const uri = `s3://${bucket.bucketName}${prefix && `/${prefix}`}`
    return { bucket, prefix: prefix && `${prefix}/`, uri, key: bucket.encryptionKey ?? encryptionKey }
  }
  const landing = place('LandingBucket', settings.landingBucket, settings.landingPrefix)
  const table = place('TableBucket', settings.tableBucket, settings.tablePrefix)
  // An imported bucket's rules are not ours to change. There, maintenance removes what failed runs leave.
  if (table.bucket instanceof Bucket) {
    table.bucket.addLifecycleRule({ prefix: table.prefix + STAGING, expiration: Duration.days(STAGING_DAYS) })
  }
  return { landing, table }
}

function makeBucket(scope: Construct, id: string, encryptionKey: IKey | undefined): Bucket {
  const bucket = new Bucket(scope, id, {
    blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
    enforceSSL: true,
    removalPolicy: RemovalPolicy.RETAIN,
    lifecycleRules: [{ abortIncompleteMultipartUploadAfter: Duration.days(7) }],
    ...(encryptionKey
      ? { encryption: BucketEncryption.KMS, encryptionKey, bucketKeyEnabled: true }
      : { encryption: BucketEncryption.S3_MANAGED }),
  })
  acknowledge(
    bucket,
    'S1',
    'Access logs need a bucket and a retention policy of the owner, who can pass such buckets in.',
  )
  return bucket
}

/** Folders of a place, each with its closing slash. The empty one is the whole place. */
interface Access {
  read: string[]
  write?: string[]
  remove?: string[]
}

export function grantAccess(role: IRole, { bucket, prefix, key }: Place, { read, write = [], remove = [] }: Access) {
  const folders = { 's3:GetObject': read, 's3:PutObject': write, 's3:DeleteObject': remove }
  for (const [action, names] of Object.entries(folders).filter(([, names]) => names.length > 0)) {
    const resources = names.map((name) => bucket.arnForObjects(`${prefix}${name}*`))
    role.addToPrincipalPolicy(new PolicyStatement({ actions: [action], resources }))
  }
  role.addToPrincipalPolicy(
    new PolicyStatement({
      actions: ['s3:ListBucket'],
      resources: [bucket.bucketArn],
      // "IfExists", because S3 also asks for this permission before it answers a GET with 404 rather than 403.
      conditions: { StringLikeIfExists: { 's3:prefix': `${prefix}*` } },
    }),
  )
  key?.grant(role, 'kms:Decrypt', ...(write.length > 0 ? ['kms:GenerateDataKey'] : []))
}
