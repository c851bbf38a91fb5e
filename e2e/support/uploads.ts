import { png } from '../../support/fixtures/file-samples.ts'
import { sitePage } from './site.ts'

export const photo = (name, size = 0) => ({ name, mimeType: 'image/png', buffer: png(size) })

/** A form for the event `save`, with `title` and `photos`, and the page's `count`. */
export const uploadPage = ({ immediate = false, action = '?event=save', more = '' } = {}) =>
  `{% import "fir/forms.njk" as form %}${sitePage(
    'Album',
    `<form method="post" action="${action}" enctype="multipart/form-data">
       {{ form.input('title', 'Title') }}
       {{ form.upload('photos', 'Photos', multiple=true, immediate=${immediate}) }}
       <button>Save</button>${more}
     </form><output>{{ count }}</output>`,
  )}`

export async function send(page, title, files) {
  await page.getByLabel('Title').fill(title)
  await page.locator('[type=file]').setInputFiles(files)
  await page.getByRole('button', { name: 'Save' }).click()
}

/** Slow enough that a file of some megabytes outlasts a test. Returns the function that ends it. */
export async function slowUploads(page) {
  const session = await page.context().newCDPSession(page)
  const limit = (uploadThroughput) =>
    session.send('Network.emulateNetworkConditions', {
      offline: false,
      latency: 0,
      downloadThroughput: -1,
      uploadThroughput,
    })
  await session.send('Network.enable')
  await limit(40_000)
  return () => limit(-1)
}
