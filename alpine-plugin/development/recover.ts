// The only script of `dev`'s error page. It loads the page again after a template is saved or the server restarts.

const INTERVAL = 500

async function watchEdition(): Promise<void> {
  const script = new URL(import.meta.url)
  const edition = await fetch(new URL('edition', script))
    .then((response) => (response.ok ? response.text() : undefined))
    .catch(() => undefined)
  if (edition === undefined || `?${edition}` === script.search) setTimeout(watchEdition, INTERVAL)
  else location.reload()
}

// So that reloading the answer to a plain POST does not post again.
history.replaceState(history.state, '', location.href)
void watchEdition()
