# What all of seisdl's modules take. The others build on this. Each builds its parts once it knows the survey.
_recursive_: false
_convert_: all
optimizer: ${oc.select:optimizer,null}
scheduler: ${oc.select:scheduler,null}
learning_rate: ${learning_rate}
