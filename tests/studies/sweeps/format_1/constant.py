class Constant:
    inputs = {}
    outputs = {"E": "J"}

    def evaluate(self, time, inputs):
        return {"E": 1.0}

    def advance(self, time, step, inputs):
        pass
