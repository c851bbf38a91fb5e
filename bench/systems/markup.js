// Every system that uses Nunjucks renders this same markup, so that each sends the same HTML.

const row = (id, title) =>
  `<li id="row-${id}" fir-key="${id}" @fir:rename:ok::row="$fir.replaceEl()" @fir:remove:ok="$fir.removeEl()">` +
  `<span>${title}</span>` +
  `<form method="post" action="?event=remove"><button name="id" value="${id}">Remove</button></form></li>`

export const COUNT = '{{ count }}'
export const ROW = row('{{ row.id }}', '{{ row.title }}')

export const escaped = (title) => title.replaceAll('&', '&amp;')

/** What a reply must hold. */
export const rowHtml = ({ id, title }) => row(id, escaped(title))

const page = (head, body) => `<!doctype html>
<html lang="en">
<head><meta charset="utf-8"><title>Benchmark</title>${head}</head>
<body x-data x-fir>
${body}
</body>
</html>`

export const counterPage = (head, count) =>
  page(
    head,
    `<output @fir:increase:ok::count="$fir.replace()">${count}</output>
<form method="post" action="?event=increase"><button>+</button></form>`,
  )

export const listPage = (head, each) =>
  page(
    head,
    `<form id="add" method="post" action="?event=add"><input name="title"><button>Add</button></form>
<form id="rename" method="post" action="?event=rename"><input name="id"><input name="title"><button>Save</button></form>
<button id="refresh" @click="$fir.refresh()">Refresh</button>
<ul @fir:add:ok::row="$fir.appendEl()">{% for row in rows %}${each}{% endfor %}</ul>`,
  )
