"""The kinds of slip that trials look for: what to say of each, and when to believe it."""

# What to say of each kind, with {} for the code. If edits of several kinds mend an answer, the
# earliest here is the one that is told. No sentence writes the mended code.
# These edits can hardly make up for a fault that lies somewhere else.
TRUSTED = {
    "compared with NaN": "NaN equals nothing, not even itself, so {} cannot find one.",
    "^ for a power": "In {}, `^` is used for a power, which it is not in Python.",
    "* for a power": "{} is a product, where a power is needed.",
    "indentation": "{} is indented wrongly, so it runs at the wrong time.",
    "result not kept": "What {} works out is not kept where it is needed later.",
    "brackets": "In {}, brackets are missing or misplaced: it is worked out in another order.",
    "rounded too early": "{} rounds away digits that matter.",
    "rounds the wrong way": "{} does not round the way that is needed here.",
    "base of the logarithm": "{} takes the logarithm to the wrong base.",
    "direction of a filter": "{} does not run the filter in the directions that are needed.",
    "largest and smallest": "{} takes the wrong extreme: largest and smallest are mixed up.",
    "place and value": "{} mixes up the place of a value with the value itself.",
    "sign dropped": "{} drops a sign or a phase that must be kept.",
    "a condition too many": "In {}, one of the conditions does not belong.",
    "comparison": "{} makes the wrong test: look at its direction, and at equality.",
    "not added up": "{} mixes up replacing a value with adding to it.",
    "loop goes on": "After {}, the loop does not stop or go on as it should.",
}
# These can: a factor that is lost in one line can be put back in another.
COMPENSATING = {
    # First, because many other edits mend such code only by making the step do nothing.
    "a step too many": "{} does something that is not wanted here.",
    "Q and width": "In {}, the Q of a notch and its width in hertz are mixed up.",
    "no copy": "{} is not a new array of floats, and must be.",
    "wrong option": "In {}, an argument or option is missing or wrong: look up its default.",
    "combined wrongly": "{} does not combine these values in the way that is needed.",
    "fixed number": "{} is a fixed number, where the result must follow an argument.",
    "sign": "A sign is wrong in {}.",
    "upside down": "In {}, a quantity and its reciprocal are mixed up.",
    "wrong way round": "In {}, two things are the wrong way round.",
    "10 log and 20 log": "In {}, the decibels of a power and of an amplitude are mixed up.",
    "off by one": "{} is off by one.",
    "not a whole number": "{} must be a whole number here, and is not made one.",
    "number too large": "Try a smaller number in place of {}.",
    "number too small": "Try a larger number in place of {}.",
    "power of ten": "{} is out by a power of ten: check the units and the decimal point.",
    "starting value": "{} is not the value to start from.",
    "wrong variable": "{} is not the variable that is needed there.",
    "sign not dropped": "{} can be negative or complex, and only its size should count.",
    "missing j": "{} is real, where it should be imaginary.",
    "wrong power": "In {}, a square or a root is missing, or is one too many.",
    "cycles and radians": "In {}, cycles and radians are mixed up: count the factors of pi.",
    "a simple factor": "In {}, a simple factor is missing, or is there once too often.",
    "seconds and samples": "In {}, the sampling rate is missing, or is there once too often.",
    "order of the lines": "{} runs at the wrong moment: look at the order of the lines.",
    "wrong operator": "One of the operators in {} is the wrong one.",
}
KINDS = TRUSTED | COMPENSATING

# One value cannot be tried on further inputs. These kinds have so few edits that a result within
# the task's tolerance is evidence enough; any other kind must hit the value exactly.
FEW_EDITS = [*TRUSTED, "Q and width", "wrong option", "combined wrongly", "sign", "wrong way round"]
FEW_EDITS += ["10 log and 20 log", "power of ten", "upside down"]
TUNING = ["number too small", "number too large"]
# Where many results are right, an edit that merely moves the result a long way passes by luck.
AGAINST_A_SPECIFICATION = [*TRUSTED, "Q and width", "no copy", *TUNING, "a step too many"]
AGAINST_A_SPECIFICATION += ["wrong option", "combined wrongly", "fixed number", "a simple factor"]
AGAINST_A_SPECIFICATION += ["power of ten", "sign", "sign not dropped", "starting value"]
AGAINST_A_SPECIFICATION += ["seconds and samples", "cycles and radians", "order of the lines"]
