from .potentials import double_layer, matrix, operator, single_layer
