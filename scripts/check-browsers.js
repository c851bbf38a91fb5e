// Fails if the browser code uses an API that a browser which runs it may lack. The compiler says what each name refers
// to, and MDN's data says since when browsers have had it.
//
// The bar is not `OLDEST` but the oldest browser that passes `isSupported()`, so that none of them half works. For
// something newer, call it as `name?.()`, or put `// newer-api: how we do without` on the line above.
//
// Usage: node scripts/check-browsers.js [more files]

import { createRequire } from 'node:module'
import { relative, resolve } from 'node:path'
import * as is from 'typescript/ast/is'
import { API } from 'typescript/sync'
import { OLDEST } from './browsers.js'

const data = createRequire(import.meta.url)('@mdn/browser-compat-data')

const GATE = resolve('alpine-plugin/supported.ts')
const ENTRIES = ['alpine-plugin/bundles/start.ts', 'alpine-plugin/development/recover.ts', ...process.argv.slice(2)]
const BROWSERS = { ...OLDEST, safari_ios: OLDEST.safari }

const api = new API({ cwd: process.cwd() })
const compilerOptions = { lib: ['lib.esnext.d.ts', 'lib.dom.d.ts'], types: [], strict: true }
const snapshot = api.createSnapshot({
  createPrograms: [{ rootFiles: ENTRIES.map((file) => resolve(file)), compilerOptions }],
})
const [{ program, checker }] = snapshot.getProjects()

const lines = new Map()
/** Each question to the compiler takes time, so once the bar is known we ask only about names that could fail it. */
let suspects

const isBuiltIn = (path) => /(^|\/)lib\.[\w.]+\.d\.ts$/.test(path)

/** The compiler has interfaces of its own for constructors and for read-only collections. */
const featuresOf = (owner) => {
  const name = owner
    .replace(/^Readonly|Constructor$/, '')
    .replace(/^(Array|Map|Set|String)Iterator$|^IteratorObject$/, 'Iterator')
  return data.api[name] ?? data.javascript.builtins[name]
}

/** The data lists a mixin's members under the interfaces that include it, so a type's whole line is searched. */
function lineOf(type) {
  if (!lines.has(type.id)) lines.set(type.id, findLine(type))
  return lines.get(type.id)
}

function findLine(type) {
  if (type.isUnionType() || type.isIntersectionType()) return type.getTypes().flatMap(lineOf)
  const symbol = checker.getApparentType(type).getSymbol()
  if (!symbol) return []
  const bases = checker.getDeclaredTypeOfSymbol(symbol).getBaseTypes?.() ?? []
  return [symbol.name, ...bases.flatMap(lineOf)]
}

function memberOf(receiver, name) {
  if (suspects && !suspects.has(name)) return undefined
  const type = checker.getNonNullableType(checker.getTypeAtLocation(receiver))
  const types = type.isUnionType() ? type.getTypes() : [type]
  const declared = types.flatMap(
    (one) => checker.getPropertyOfType(checker.getApparentType(one), name)?.declarations ?? [],
  )
  if (!declared.some(({ path }) => isBuiltIn(path))) return undefined
  const statics = is.isIdentifier(receiver) && featuresOf(receiver.text)?.[`${name}_static`]
  if (statics) return { name: `${receiver.text}.${name}`, feature: statics }
  const owner = lineOf(type).find((candidate) => featuresOf(candidate)?.[name])
  return owner
    ? { name: `${owner}.${name}`, feature: featuresOf(owner)[name] }
    : globalOf(name, lineOf(type).includes('Window'))
}

function globalOf(name, isGlobal) {
  const feature = isGlobal && (data.api[name] ?? data.javascript.builtins[name] ?? data.api.Window[name])
  return feature ? { name, feature } : undefined
}

function nameOf(node) {
  if (is.isPropertyAccessExpression(node)) return memberOf(node.expression, node.name.text)
  if (!is.isIdentifier(node) || (node.parent.name === node && !is.isShorthandPropertyAssignment(node.parent)))
    return undefined
  const known = (!suspects || suspects.has(node.text)) && globalOf(node.text, true)
  return known && checker.getSymbolAtLocation(node)?.declarations.some(({ path }) => isBuiltIn(path))
    ? known
    : undefined
}

/** Arguments and options that came later than their function. */
function argumentsOf(call) {
  const callee = call.arguments?.length ? nameOf(call.expression) : undefined
  if (!callee) return []
  const keysOf = (argument) =>
    is.isObjectLiteralExpression(argument) ? argument.properties.flatMap(({ name }) => name?.text ?? []) : []
  const [first, ...rest] = call.arguments
  if (/^Object.*\.assign$/.test(callee.name)) return rest.flatMap(keysOf).map((key) => memberOf(first, key))
  const feature = is.isNewExpression(call) ? (callee.feature[callee.name] ?? {}) : callee.feature
  const parameters = checker.getResolvedSignature(call)?.getParameters() ?? []
  return call.arguments.flatMap((argument, i) => {
    const parameter = parameters[i]?.name
    // The history's methods require a title that no browser uses.
    if (parameter === 'unused') return []
    return [parameter, ...keysOf(argument).map((key) => `${parameter}_${key}`)].map((part) => {
      const found = feature[`${part}_parameter`] ?? feature[part]
      return found && { name: `${callee.name}(${part})`, feature: found }
    })
  })
}

function usesAt(node) {
  if (is.isCallExpression(node) || is.isNewExpression(node)) return argumentsOf(node)
  if (is.isBindingElement(node) && is.isObjectBindingPattern(node.parent))
    return [memberOf(node.parent, (node.propertyName ?? node.name).text ?? '')]
  if (is.isRegularExpressionLiteral(node) && /\(\?<[=!]/.test(node.text))
    return [{ name: 'A lookbehind', feature: data.javascript.regular_expressions.lookbehind_assertion }]
  return node.parent.questionDotToken && is.isCallExpression(node.parent) && node.parent.expression === node
    ? []
    : [nameOf(node)]
}

function usesIn(path) {
  const file = program.getSourceFile(path)
  const text = file.text.split('\n')
  const uses = []
  const visit = (node) => {
    if (is.isTypeNode(node) && !is.isExpressionWithTypeArguments(node)) return
    for (const use of usesAt(node).filter(Boolean)) {
      const { line } = file.getLineAndCharacterOfPosition((node.name ?? node).getStart())
      if (!/\/\/ newer-api: \S/.test(text[line - 1])) uses.push({ ...use, place: `${relative('.', path)}:${line + 1}` })
    }
    node.forEachChild(visit)
  }
  file.forEachChild(visit)
  return uses
}

/** The first version that has it under its own name. */
function since({ feature }, browser) {
  const plain = [feature.__compat.support[browser] ?? []]
    .flat()
    .filter((one) => !one.flags && !one.prefix && !one.alternative_name)
  if (!plain.some((one) => one.version_added && !one.version_removed)) return Infinity
  return Math.min(...plain.map((one) => Number.parseFloat(String(one.version_added).replace('≤', '')) || Infinity))
}

const gate = usesIn(GATE)
const bar = Object.entries(BROWSERS).map(([browser, oldest]) => [
  browser,
  Math.min(oldest, Math.max(...gate.map((use) => since(use, browser)))),
])
const partsOf = (feature) => Object.entries(feature).filter(([name]) => name !== '__compat')
const isNewer = (feature) =>
  !!feature.__compat && bar.some(([browser, admitted]) => since({ feature }, browser) > admitted)
const owners = [...Object.entries(data.api), ...Object.entries(data.javascript.builtins)]
suspects = new Set(
  [...owners, ...owners.flatMap(([, owner]) => partsOf(owner))]
    .filter(([, feature]) => isNewer(feature) || partsOf(feature).some(([, part]) => isNewer(part)))
    .map(([name]) => name.replace(/_static$/, '')),
).add('assign')

const files = program.getSourceFileNames().filter((path) => !path.endsWith('.d.ts'))
const uses = files.flatMap(usesIn)
api.close()

const problems = uses.flatMap((use) =>
  bar.flatMap(([browser, admitted]) => {
    const version = since(use, browser)
    const needs = version === Infinity ? `is not in ${browser}` : `needs ${browser} ${version}`
    return version > admitted ? [`${use.place}: ${use.name} ${needs}, and pages are live from ${admitted}.`] : []
  }),
)
for (const problem of problems) console.error(problem)
console.error(`Checked the browser APIs of ${files.length} files.`)
if (problems.length > 0) process.exitCode = 1
