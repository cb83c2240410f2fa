def simulate(inputs):
    x, n = inputs["x"], inputs["n"]
    if x > 0.8:
        print("x is too large")
        return None
    return {
        "cost": x + n + 2 * (inputs["alloy"] == "étain"),
        "strength": x * n,
        "profile": [x, 2 * x],
    }
