// Name the cell under the pointer. `axes` has a row for x, one for y and one for the plane's own place.
if (cb_obj.event_name == "mouseleave" || axes.get_length() != 3) {
  box.text = ""
  return
}
const {name, unit, order, first, step} = axes.data
const pointer = [cb_obj.x, cb_obj.y, first[2]]
const parts = []
for (let axis = 0; axis < 3; axis++) {
  const number = first[axis] + step[axis] * Math.round((pointer[axis] - first[axis]) / step[axis])
  parts[order[axis]] = `${name[axis]} ${Number(number.toFixed(4))}${unit[axis]}`
}
for (const picture of pictures) {
  if (picture.get_length() != 1) continue
  const {image: [image], x: [left], y: [first_y], dw: [width], dh: [height]} = picture.data
  const [rows, columns] = image.shape
  const column = Math.floor(((cb_obj.x - left) / width) * columns)
  const row = Math.floor(((cb_obj.y - first_y) / height) * rows)
  const value = column >= 0 && column < columns ? image[row * columns + column] : NaN
  if (Number.isFinite(value)) parts.push(`${picture.name} ${Number(value.toPrecision(4))}`)
}
box.text = parts.join(", ")
