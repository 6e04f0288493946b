import pytest

from whilegen import Batch, Machine, Out, parse


@pytest.mark.parametrize("engine", ["python", "native"])
@pytest.mark.parametrize("odd", [7, 2**70, "x"])
def test_words_are_the_same_outputs_and_the_rest_stay_to_be_taken(patient, engine, odd):
    literal = f'"{odd}"' if isinstance(odd, str) else odd
    text = f"for i := 0 upto 2999 do if i == 2000 then output {literal} else output -i"
    events, batch = Machine(parse(text), engine=engine).resume(), Batch(capacity=256)
    batch.attach(events)
    outputs, as_words = [], 0
    for event in events:
        words = batch.take_words()
        outputs += batch.take() if words is None else words
        as_words += len(words or ())
        if isinstance(event, Out):
            outputs.append(event.value)
    assert outputs + batch.take() == [odd if i == 2000 else -i for i in range(3000)]
    assert as_words or isinstance(odd, str)
