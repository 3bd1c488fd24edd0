! Gives `matrix`, a view of `array` as if that were contiguous, the array's true strides.
type(raw_matrix), intent(inout) :: matrix
type(c_ptr) :: at(0:3) ! the first entry, and its neighbour along each dimension
integer(c_intptr_t) :: address(0:3), bytes, step(3)
integer :: next(3)
if (.not. present(array) .or. .not. c_associated(matrix%data)) return
if (rank(array) == 0) return
next = 1
if (rank(array) <= 3) next(:rank(array)) = min(2, shape(array))
select rank (array)
rank (1)
    at = c_loc(array(1))
    at(1) = c_loc(array(next(1)))
rank (2)
    at = c_loc(array(1, 1))
    at(1) = c_loc(array(next(1), 1))
    at(2) = c_loc(array(1, next(2)))
rank (3)
    at = c_loc(array(1, 1, 1))
    at(1) = c_loc(array(next(1), 1, 1))
    at(2) = c_loc(array(1, next(2), 1))
    at(3) = c_loc(array(1, 1, next(3)))
rank default
    at = c_null_ptr
end select
address = transfer(at, address)
bytes = storage_size(array)/8
step = merge((address(1:) - address(0))/bytes, 1_c_intptr_t, next == 2)
matrix%data = at(0)
if (any(mod(address(1:) - address(0), bytes) /= 0)) matrix%data = c_null_ptr ! which is refused
matrix%row_stride = step(1)
matrix%col_stride = merge(matrix%col_stride*step(1), step(2), rank(array) == 1)
if (matrix%stack_stride /= 0) matrix%stack_stride = step(min(rank(array), 3))
