import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Child } from '../harness/child.js'
import { median } from '../harness/statistics.js'
import { duration, figure, megabytes, table, target } from '../report/tables.js'

const VIEWS = 50
const LABELS = { nunjucks: 'Nunjucks', fir: 'express-fir' }

const view = (n) => `{% extends "nhsuk/template.njk" %}
{% from "nhsuk/components/button/macro.njk" import button %}
{% from "nhsuk/components/date-input/macro.njk" import dateInput %}
{% from "nhsuk/components/input/macro.njk" import input %}
{% from "nhsuk/components/radios/macro.njk" import radios %}
{% block content %}
<form x-fir method="post" action="?event=save" @fir:save:error::answers="$fir.replace()">
  {% block answers %}
    {{ input({ name: "medicine${n}", label: { text: "Medicine ${n}" }, value: medicine }) }}
    {{ dateInput({ id: "since${n}", fieldset: { legend: { text: "Taken since" } } }) }}
    {{ radios({ name: "daily${n}", items: [{ value: "yes", text: "Every day" }, { value: "no", text: "Less often" }] }) }}
    {{ button({ text: "Save" }) }}
  {% endblock %}
</form>
{% endblock %}`

async function measure(system, folder, names) {
  const child = new Child(system, 'views.js')
  try {
    return await child.call('load', { system, folder, names })
  } finally {
    await child.stop()
  }
}

export async function views(run) {
  const folder = mkdtempSync(join(tmpdir(), 'fir-bench-views-'))
  const names = Array.from({ length: VIEWS }, (_, n) => `${n}.njk`)
  const samples = { nunjucks: [], fir: [] }
  try {
    for (const [n, name] of names.entries()) writeFileSync(join(folder, name), view(n))
    for (let set = 0; set < (run.quick ? 1 : 3); set++) {
      for (const system of Object.keys(samples)) samples[system].push(await measure(system, folder, names))
    }
  } finally {
    rmSync(folder, { recursive: true })
  }

  const first = (system, of) => samples[system].map((sample) => sample.first[of])
  const all = (system, of) => samples[system].map((sample) => sample.first[of] + sample.others[of])
  const ratio = (which) => median(which('fir', 'cpu')) / median(which('nunjucks', 'cpu'))
  const rows = Object.entries(LABELS).map(([system, label]) => [
    label,
    ...[first, all].flatMap((which) => [
      figure(which(system, 'cpu'), duration),
      figure(which(system, 'bytes'), megabytes),
    ]),
  ])
  return {
    tables: [table(["Views of nhsuk-frontend's macros", 'CPU for 1', 'Heap', `CPU for ${VIEWS}`, 'Heap'], rows)],
    targets: [
      target('`views`: CPU to load one, to Nunjucks', ratio(first), 5),
      target(`\`views\`: CPU to load ${VIEWS}, to Nunjucks`, ratio(all), 5),
      target(`\`views\`: heap for ${VIEWS}`, median(all('fir', 'bytes')), 30e6, megabytes),
    ],
  }
}
