// `fir.error` and `fir.old` cannot know which row is calling them. So a failed page is rendered twice, with the failure
// and without, and every form and row but the one that was sent is taken from the render without.

import { splitAction } from '../protocol/actions.ts'
import { canonicalField, canonicalName } from '../protocol/names.ts'
import type { Call } from '../routes/call.ts'
import type { Failure } from '../routes/failure.ts'
import { outline, type Region } from './outline.ts'

export function confineToSentForm(failed: string, clean: string, call: Call, failure: Failure): string {
  const cleanRegions = outline(clean).regions
  const [form, rival] = likeliestForms(cleanRegions, call, failure)
  // A refresh knows less about the form than its post did. Better no message than one in the wrong row.
  if (rival && !failure.fields) return clean
  const kept = new Set<string>()
  for (const sender of form ? [form] : possibleSenders(cleanRegions, failure)) {
    for (let region: Region | undefined = sender; region; region = region.parent) kept.add(region.identity)
  }
  const twins = new Map(cleanRegions.map((region) => [region.identity, region]))

  let html = ''
  let copied = 0
  for (const region of outline(failed).regions) {
    const twin = twins.get(region.identity)
    const insideSent = form && region.identity.startsWith(`${form.identity}/`)
    if (!twin || region.start < copied || kept.has(region.identity) || insideSent) continue
    html += failed.slice(copied, region.start) + clean.slice(twin.start, twin.end)
    copied = region.end
  }
  return html + failed.slice(copied)
}

/** No form names the event, so a script sent it: from the row with its key, or from a form with one of its fields. */
function possibleSenders(regions: Region[], { key, fields = [], errors }: Failure): Region[] {
  if (key !== undefined) return regions.filter((region) => region.key === key)
  const names = new Set([...Object.keys(errors), ...fields.map(([name]) => canonicalField(name))])
  return regions.filter(({ form }) => form?.controls.some(({ name }) => name && names.has(canonicalField(name))))
}

function likeliestForms(regions: Region[], call: Call, failure: Failure): Region[] {
  let best: Region[] = []
  let bestScore = Number.NEGATIVE_INFINITY
  const fields = failure.fields ?? failure.ids ?? []
  const pairs = new Set(fields.map(([name, value]) => `${name}=${value}`))
  const names = new Set(fields.map(([name]) => name))
  for (const region of regions) {
    if (!region.form) continue
    const { action, id, controls } = region.form
    let score = controls.reduce(
      (most, { formaction }) => (formaction ? Math.max(most, actionScore(formaction, id, call, failure)) : most),
      actionScore(action, id, call, failure),
    )
    if (failure.key !== undefined && region.key === failure.key) score += 100
    for (const { type, name, value } of controls) {
      if (name === undefined || !(failure.fields || names.has(name))) continue
      const matches = pairs.has(`${name}=${value}`)
      if (type === 'hidden') score += matches ? 2 : -2
      else if (type === 'submit') score += matches ? 2 : 0
      else if (names.has(name)) score += 0.1
    }
    if (score > bestScore) [best, bestScore] = [[region], score]
    else if (score === bestScore && Number.isFinite(score)) best.push(region)
  }
  return best
}

function actionScore(address: string, formId: string | undefined, call: Call, failure: Failure): number {
  const { event, own } = splitAction(address.split('#')[0]?.split('?')[1] ?? '')
  const name = event ?? call.route.only?.name ?? formId ?? ''
  if (canonicalName(name) !== failure.event) return Number.NEGATIVE_INFINITY
  return own !== '' && own === call.actionQuery ? 50 : 0
}
