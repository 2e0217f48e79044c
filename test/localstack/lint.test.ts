/** cfn-lint comes with LocalStack's Python environment. */
import { spawnSync } from 'node:child_process'
import { expect, it } from 'vitest'
import { variants } from '../cdk/variants.js'
import { scratch } from '../support/scd2.js'
import { describeOnLocalStack } from './support/localstack.js'
import { START } from './support/server.js'

describeOnLocalStack('cfn-lint', () => {
  it('passes both constructs, by default and with every option', () => {
    const { write } = scratch()
    const careless = { Resources: { Queue: { Type: 'AWS::SQS::Queue', Properties: { Colour: 'red' } } } }
    const templates = Object.entries(variants).map(([name, make]) => [name, make().template.toJSON()])
    const files = [...templates, ['careless', careless]].map(([name, json]) =>
      write(`${name}.json`, JSON.stringify(json)),
    )
    // CDK itself writes a DependsOn that a reference already implies.
    const flags = ['--ignore-checks', 'W3005', '--format', 'json', '--template', ...files]
    const { stdout } = spawnSync('bash', [START, 'cfn-lint', ...flags], { encoding: 'utf8' })
    const findings = JSON.parse(stdout).map(({ Filename, Rule, Message }) => `${Filename} ${Rule.Id} ${Message}`)
    expect(findings).toEqual([expect.stringMatching(/careless\.json E3002/)])
  })
})
