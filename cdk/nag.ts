import { Validations } from 'aws-cdk-lib'
import type { IConstruct } from 'constructs'

/** Answers a rule of cdk-nag's AWS Solutions pack, for apps that run it. */
export function acknowledge(scope: IConstruct, rule: string, reason: string): void {
  Validations.of(scope).acknowledge({ id: `AwsSolutions-${rule}`, reason })
}
