import type * as Sdk from '@aws-sdk/client-s3'
import { clientSettings, STALL_MS } from './aws.js'

export interface S3Connection {
  sdk: typeof Sdk
  client: Sdk.S3Client
  stallMs: number
}

export async function connectS3(settings: Sdk.S3ClientConfig = {}, stallMs = STALL_MS): Promise<S3Connection> {
  const sdk = await import('@aws-sdk/client-s3')
  const make = (forcePathStyle: boolean) =>
    new sdk.S3Client({
      ...clientSettings(stallMs),
      followRegionRedirects: true,
      // A stored checksum covers the whole object, and nearly every read is of a range.
      responseChecksumValidation: 'WHEN_REQUIRED',
      forcePathStyle,
      ...settings,
    })
  const client = make(false)
  // Only a client knows whether the environment or the profile names an endpoint.
  const endpoint = settings.endpoint ?? (await client.config.serviceConfiguredEndpoint?.())
  return { sdk, client: endpoint ? make(true) : client, stallMs }
}

let shared: Promise<S3Connection> | undefined

/** One client for the thread, so that connections and credentials are reused. The SDK loads on the first call. */
export function sharedS3(): Promise<S3Connection> {
  shared ??= connectS3()
  return shared
}
