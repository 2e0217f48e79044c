import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { App, Stack } from 'aws-cdk-lib'
import { Template } from 'aws-cdk-lib/assertions'
import { Scd2Database, type Scd2DatabaseProps, Scd2Pipeline, type Scd2PipelineProps } from '../../cdk/index.js'

export type Props = Partial<Scd2PipelineProps & Scd2DatabaseProps>

export const newApp = (context = {}) => new App({ context: { 'aws:cdk:disable-asset-staging': true, ...context } })

/** With `tables` the construct for many, and else the one for one. `more` may add to the stack. */
export function synth(props: Props | ((stack: Stack) => Props) = {}, { env = undefined, more = (_) => {} } = {}) {
  const stack = new Stack(newApp(), 'Test', { env })
  const given = typeof props === 'function' ? props(stack) : props
  const pipeline = given.tables
    ? new Scd2Database(stack, 'P', given)
    : new Scd2Pipeline(stack, 'P', { config: { key: ['id'] }, ...given })
  more(pipeline)
  return { stack, pipeline, template: Template.fromStack(stack) }
}

export function tablesNamed(count: number, configOf = (_index: number) => ({})) {
  return Object.fromEntries(
    Array.from({ length: count }, (_, index) => [`t${index}`, { key: ['id'], ...configOf(index) }]),
  )
}

/** The folder of the functions' code, if it was made for many tables. */
export function codeOf(stack: Stack): string {
  const { outdir } = stack.node.root
  return join(outdir, readdirSync(outdir).find((name) => name.startsWith('scd2-functions.')) ?? '')
}

/** Joins CloudFormation's pieces, with `<LogicalId>` for what only a deployment knows. */
export function flatten(value) {
  if (typeof value !== 'object' || value === null) return value
  if (Array.isArray(value)) return value.map(flatten)
  if (value.Ref) return value.Ref === 'AWS::Partition' ? 'aws' : `<${value.Ref}>`
  if (value['Fn::GetAtt']) return `<${value['Fn::GetAtt'][0]}>`
  if (value['Fn::Join']) return flatten(value['Fn::Join'][1]).join(value['Fn::Join'][0])
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, flatten(inner)]))
}

export function propertiesOf(template: Template, type: string) {
  return Object.values(template.findResources(type)).map(({ Properties }) => flatten(Properties))
}

export function definitionOf(template: Template) {
  return JSON.parse(propertiesOf(template, 'AWS::StepFunctions::StateMachine')[0].DefinitionString)
}

/** Every statement that applies to the role of a function or of the state machine. */
export function statementsOf(template: Template, owner: 'Validate' | 'Merge' | 'Commit' | 'StateMachine') {
  return propertiesOf(template, 'AWS::IAM::Policy')
    .filter(({ Roles }) => Roles[0].includes(`${owner}Role`))
    .flatMap(({ PolicyDocument }) => PolicyDocument.Statement)
    .map((statement) => ({ ...statement, Action: [statement.Action].flat(), Resource: [statement.Resource].flat() }))
}
