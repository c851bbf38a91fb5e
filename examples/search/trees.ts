const TREES = Object.entries({
  Alder: 'Alnus glutinosa',
  Ash: 'Fraxinus excelsior',
  Aspen: 'Populus tremula',
  'Balsam fir': 'Abies balsamea',
  Beech: 'Fagus sylvatica',
  'Cedar of Lebanon': 'Cedrus libani',
  'Coast redwood': 'Sequoia sempervirens',
  'Cork oak': 'Quercus suber',
  'Douglas fir': 'Pseudotsuga menziesii',
  'English oak': 'Quercus robur',
  'Field maple': 'Acer campestre',
  Ginkgo: 'Ginkgo biloba',
  Hazel: 'Corylus avellana',
  Holly: 'Ilex aquifolium',
  Hornbeam: 'Carpinus betulus',
  Juniper: 'Juniperus communis',
  Larch: 'Larix decidua',
  'Norway spruce': 'Picea abies',
  Olive: 'Olea europaea',
  Piñon: 'Pinus edulis',
  Rowan: 'Sorbus aucuparia',
  'Scots pine': 'Pinus sylvestris',
  'Silver birch': 'Betula pendula',
  'Silver fir': 'Abies alba',
  'Sugar maple': 'Acer saccharum',
  'Sweet chestnut': 'Castanea sativa',
  Walnut: 'Juglans regia',
  Yew: 'Taxus baccata',
}).map(([name, latin]) => ({ name, latin }))

const plain = (text: string) => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase()

/** The trees whose names hold every word, whatever its case and accents. */
export function findTrees(words: string) {
  const wanted = plain(words).split(/\s+/)
  return TREES.filter(({ name, latin }) => wanted.every((word) => plain(`${name} ${latin}`).includes(word)))
}
