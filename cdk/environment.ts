import { Stack, Token, TokenComparison } from 'aws-cdk-lib'
import type { IBucket } from 'aws-cdk-lib/aws-s3'
import type { Construct } from 'constructs'

/** Whether a bucket is in a stack's region and account. One that is imported by its name alone counts as here. */
export function whereIs(bucket: IBucket, scope: Construct): 'here' | 'elsewhere' | 'unknown' {
  const stack = Stack.of(scope)
  const results = (['region', 'account'] as const).map((part) => Token.compareStrings(bucket.env[part], stack[part]))
  if (results.includes(TokenComparison.DIFFERENT)) return 'elsewhere'
  return results.includes(TokenComparison.ONE_UNRESOLVED) ? 'unknown' : 'here'
}
